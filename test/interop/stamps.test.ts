import { expect, test } from "vitest";
import { nameHashOf } from "../../src/crypto/hashes.js";
import { pack, unpack } from "../../src/wire/packed.js";
import { PATH_REQUEST_DESTINATION } from "../../src/wire/path-request.js";
import { gatewayFolder, RunningGateway, rngate, tcpClient, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { rnsdFolder } from "../support/python.js";
import { PythonPeer } from "../support/python-peer.js";
import { RawPeer } from "../support/raw-peer.js";
import { testScope } from "../support/test-scope.js";
import { parse, Remote, relayed } from "../support/traffic.js";
import { seededRandom } from "../support/virtual-time.js";
import { until } from "../support/wait.js";
import { inPython } from "./reference-values.js";

// No release at hand makes stamps. Here Python adds them by hand, in the format of the 1.6 sources.

const COST = 14.5;
const hex = (text) => Buffer.from(text, "hex");
const stampMaterial = (address, publicKey, name) =>
  Buffer.concat([hex(address), hex(publicKey), nameHashOf(name)]);

async function enforcingGateway(scope) {
  const [strict, lenient] = [await freePort(), await freePort()];
  const folder = gatewayFolder(scope, {
    reticulum: { respond_to_probes: true },
    stamps: { enforce_stamps: undefined, destination_cost: COST, destination_value: 18 },
    interfaces: {
      strict: tcpServer(strict, { ingress_control: false }),
      lenient: tcpServer(lenient, { ingress_control: false, enforce_stamps: false }),
    },
  });
  const gateway = await RunningGateway.start(scope, folder);
  await gateway.allUp();
  const python = (port) =>
    PythonPeer.start(scope, rnsdFolder(scope, { interfaces: { up: tcpClient(port) } }));
  return { gateway, python, strict, lenient };
}

function announceWithStamp(peer) {
  const material = stampMaterial(peer.address, peer.publicKey, "test.peer");
  const appData = `c100${inPython("mine", { material, cost: COST })}800c`;
  peer.tell("announce", { appData });
  return appData;
}

test("by default a node that cannot stamp is dropped, and status names the key", async () => {
  const scope = testScope();
  const { gateway, python, strict } = await enforcingGateway(scope);
  const old = await python(strict);
  old.tell("announce");
  await until("the drop", async () => (await gateway.interface("strict")).drops.stamp_missing);

  expect(await gateway.paths()).toEqual([]);
  const { stdout } = await rngate(scope, "status", "--config", gateway.folder);
  expect(stdout).toMatch(/strict \(TCPServerInterface\).*lack of a valid stamp.*enforce_stamps/s);
  await gateway.child.waitFor(/"interface":"strict","code":"stamps_missing"/);
});

test("a stamp made in Python is accepted and kept, and only stamped announces leave", async () => {
  const scope = testScope();
  const { gateway, python, strict, lenient } = await enforcingGateway(scope);
  const [stamped, old, listener] = await Promise.all([strict, lenient, lenient].map(python));
  const strictPeer = await RawPeer.connect(scope, strict);

  old.tell("announce");
  listener.tell("recall", { address: old.address });
  expect((await listener.next("recalled")).appData).toBe("");
  const appData = announceWithStamp(stamped);
  listener.tell("recall", { address: stamped.address });
  expect((await listener.next("recalled")).appData).toBe(appData);

  expect((await gateway.pathTo(stamped.address)).stamp).toBeGreaterThanOrEqual(COST);
  await strictPeer.receives("the stamped announce", (raw) => raw.includes(hex(appData)));
  expect(strictPeer.received.filter((raw) => raw.includes(hex(old.address)))).toEqual([]);
  expect((await gateway.interface("strict")).drops.stamp_withheld).toBeGreaterThan(0);

  // The two old nodes go on talking among themselves.
  listener.tell("connect", { address: old.address });
  await listener.next("linked");
});

test("a path request stamped in Python gets our announce, whose stamp Python accepts", async () => {
  const scope = testScope();
  const { gateway, python, strict } = await enforcingGateway(scope);
  const probe = await until("the stamp", async () => {
    const report = (await gateway.status()).probe;
    return report.stamp === "ready" && report.destination;
  });
  const peer = await python(strict);
  const [requester, tag] = ["11".repeat(16), "22".repeat(16)];
  const stamp = inPython("mine", { material: probe + tag, cost: 15.8 });
  const data = `${probe}${requester}${tag}c100${stamp}`;
  peer.tell("send_plain", { name: "rnstransport.path.request", data });

  peer.tell("recall", { address: probe });
  const { appData, publicKey } = await peer.next("recalled", 10_000);
  expect(appData).toMatch(/^c100\w{28}800c$/);
  const material = stampMaterial(probe, publicKey, "rnstransport.probe");
  expect(inPython("meets", { material, stamp: appData.slice(4, 32), cost: 18 })).toBe(true);
  peer.tell("probe", { address: probe, name: "rnstransport.probe" });
  expect((await peer.next("probed")).delivered).toBe(true);
});

test("our own path request carries a stamp that Python accepts, and rns answers it", async () => {
  const scope = testScope();
  const { gateway, python, strict, lenient } = await enforcingGateway(scope);
  const transportId = pack(hex((await gateway.status()).identity));
  const [caller, listener, deadRelay] = await Promise.all(
    [lenient, strict, lenient].map((port) => RawPeer.connect(scope, port)),
  );
  const target = await python(lenient);

  // The gateway learns the destination by way of a relay that then never answers a link request.
  target.tell("describe_announce");
  deadRelay.send(relayed(hex((await target.next("announce")).raw), 1, "dead relay......"));
  expect((await gateway.pathTo(target.address)).hops).toBe(2);
  const request = new Remote(seededRandom(1)).linkRequest(transportId);
  request.set(hex(target.address), 18);
  caller.send(request);

  const isSearch = (raw) => parse(raw).destination === PATH_REQUEST_DESTINATION;
  const { data } = parse(await listener.receives("our path request", isSearch));
  expect(data.subarray(0, 32)).toEqual(Buffer.concat([hex(target.address), unpack(transportId)]));
  expect(data.subarray(48, 50)).toEqual(hex("c100"));
  const material = Buffer.concat([data.subarray(0, 16), data.subarray(32, 48)]);
  expect(inPython("meets", { material, stamp: data.subarray(50), cost: 15.8 })).toBe(true);
  await until("the direct path", async () => (await gateway.pathTo(target.address)).hops === 1);
});
