import { createHash } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { kissInterface } from "../../src/interfaces/kiss.js";
import { rnodeInterface } from "../../src/interfaces/rnode/index.js";
import { radioTest } from "../interfaces/radio/support.js";
import { direwolfPair } from "../support/direwolf.js";
import { RunningDriver } from "../support/driver.js";
import { freePort } from "../support/ports.js";
import { type Keys, rnsdFolder } from "../support/python.js";
import { PythonPeer } from "../support/python-peer.js";
import type { Scope } from "../support/scope.js";
import { losslessChannel, rnodeOnPty } from "../support/simulated-rnode.js";
import { until } from "../support/wait.js";

/** A Python node whose only way to the air is our driver: the test carries its datagrams there. */
async function nodeBehind(scope: Scope, driver: RunningDriver): Promise<PythonPeer> {
  const listenPort = await freePort();
  const socket = createSocket("udp4", (packet) => driver.send(packet));
  await once(socket.bind(0, "127.0.0.1"), "listening");
  let relayed = 0;
  const relay = setInterval(() => {
    for (const packet of driver.received.slice(relayed))
      socket.send(packet, listenPort, "127.0.0.1");
    relayed = driver.received.length;
  }, 5);
  scope.defer(() => {
    clearInterval(relay);
    socket.close();
  });

  const wire = {
    type: "UDPInterface",
    listen_ip: "127.0.0.1",
    listen_port: listenPort,
    forward_ip: "127.0.0.1",
    forward_port: socket.address().port,
    bitrate: driver.medium.bitrate,
  };
  return PythonPeer.start(scope, rnsdFolder(scope, { interfaces: { wire } }));
}

async function nodeOnRadio(scope: Scope, radio: Keys, ready: RegExp): Promise<PythonPeer> {
  const folder = rnsdFolder(scope, { logging: { loglevel: 5 }, interfaces: { radio } });
  const peer = await PythonPeer.start(scope, folder);
  await peer.child.waitFor(ready, 90_000);
  return peer;
}

/** Opens a link, and sends a file of several whole packets each way. */
async function exchangeFiles(scope: Scope, ours: PythonPeer, theirs: PythonPeer, bytes: number) {
  ours.tell("connect", { address: theirs.address });
  await Promise.all([ours.next("linked"), theirs.next("linked")]);
  for (const [from, to] of [
    [ours, theirs],
    [theirs, ours],
  ] as const) {
    const content = createHash("shake256", { outputLength: bytes }).update(from.address).digest();
    const path = join(scope.folder(), "file");
    writeFileSync(path, content);
    from.tell("send_file", { path });
    const { sha256 } = await to.next("resource", 120_000);
    expect(sha256).toBe(createHash("sha256").update(content).digest("hex"));
  }
}

function hears(driver: RunningDriver, id: Buffer) {
  return until(`the station id ${id}`, () => driver.received.some((packet) => id.equals(packet)));
}

radioTest("our RNode driver and the reference's carry a link and files", async (scope) => {
  const channel = losslessChannel();
  const ourBoard = await rnodeOnPty(scope, channel, { name: "ours", resetOnOpen: true });
  const theirBoard = await rnodeOnPty(scope, channel, { name: "theirs", board: "heltec-v3" });
  const lora = {
    frequency: 867_200_000,
    bandwidth: 250_000,
    txpower: 14,
    spreadingfactor: 7,
    codingrate: 5,
    id_interval: 5,
  };
  const ourKeys = { ...lora, port: ourBoard.usb.path, id_callsign: "N0CALL-1" };
  const theirKeys = { ...lora, port: theirBoard.usb.path, id_callsign: "N0CALL-2" };
  const driver = new RunningDriver(scope, rnodeInterface, ourKeys);
  const [ours, theirs] = await Promise.all([
    nodeBehind(scope, driver),
    nodeOnRadio(scope, { type: "RNodeInterface", ...theirKeys }, /configured and powered up/),
    driver.reaches("up"),
  ]);

  await exchangeFiles(scope, ours, theirs, 5000);
  await hears(driver, Buffer.from("N0CALL-2"));
  const ourFrames = () => channel.transmissions.filter(({ sender }) => sender === "ours");
  const ourId = () => ourFrames().some(({ frame }) => frame.toString("utf8", 1) === "N0CALL-1");
  await until("our station id on air", ourId);
  expect(ourFrames().map(({ frame }) => frame.length)).toContain(255);
  expect(ourBoard.rnode.counters.queueOverflows).toBe(0);
  expect(driver.counters.drops()).toEqual({});
});

radioTest("our KISS driver and the reference's talk through two Dire Wolf TNCs", async (scope) => {
  const [ourTnc, theirTnc] = await direwolfPair(scope, 9600);
  const tnc = { bitrate: 9600, preamble: 150, id_interval: 5 };
  const ourKeys = { ...tnc, port: ourTnc.path, id_callsign: "N0CALL-1" };
  const theirKeys = { ...tnc, port: theirTnc.path, id_callsign: "N0CALL-2" };
  const driver = new RunningDriver(scope, kissInterface, ourKeys);
  const [ours, theirs] = await Promise.all([
    nodeBehind(scope, driver),
    nodeOnRadio(scope, { type: "KISSInterface", ...theirKeys }, /KISS interface configured/),
    driver.reaches("up"),
  ]);
  await ourTnc.child.waitFor(/set TXDELAY = 15 /);

  await exchangeFiles(scope, ours, theirs, 3000);
  await hears(driver, Buffer.from("N0CALL-2\0\0\0\0\0\0\0"));
  // The far TNC prints what it decodes. Ours would not have sent the id unpadded.
  await theirTnc.child.waitFor(/N0CALL-1(<0x00>){7}/);
  expect(driver.counters.drops()).toEqual({});
});
