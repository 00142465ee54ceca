import { randomBytes } from "node:crypto";
import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { nameHashOf } from "../../src/crypto/hashes.js";
import { Identity } from "../../src/crypto/identity.js";
import { DISCOVERY_NAME } from "../../src/interfaces/discovery-options.js";
import { encodeDescription } from "../../src/services/discovery/description.js";
import { mineStamp, seal } from "../../src/services/discovery/envelope.js";
import { signAnnounce } from "../../src/wire/announce.js";
import { DestinationType, encodePacket, PacketType } from "../../src/wire/packet.js";
import { Admin, PASSWORD } from "../support/admin.js";
import { gatewayFolder, tcpClient, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import type { Scope } from "../support/scope.js";
import { losslessChannel, rnodeOnTcp } from "../support/simulated-rnode.js";
import { mineNow } from "../support/virtual-time.js";
import { until } from "../support/wait.js";
import { changeConfig, Uplink } from "./support.js";

const DISCOVERY_BITS = 4;

function discoveryAnnounce(): Buffer {
  const identity = new Identity(randomBytes(64));
  const packed = encodeDescription({
    type: "BackboneInterface",
    name: "Spine",
    transport: true,
    transportId: identity.hash.toString("hex"),
    host: "hub.example.org",
    port: 4242,
  });
  let appData: Buffer;
  const work = { mine: (job, done) => done(mineNow(job, randomBytes)) };
  mineStamp({ work }, { packed, form: "older", bits: DISCOVERY_BITS }, (stamp) => {
    appData = seal(packed, stamp, randomBytes);
  });
  const fields = { identity, nameHash: nameHashOf(DISCOVERY_NAME), emitted: 1, appData };
  const { destination, data } = signAnnounce(fields, randomBytes);
  const header = { type: PacketType.announce, destinationType: DestinationType.single };
  return encodePacket({ ...header, destination, data });
}

/**
 * Copies of one gateway's folder after it has done a bit of everything; while a change of config
 * waits; and before it had a password. Whatever stores a new kind of file belongs in here.
 */
export async function usedFolders(scope: Scope) {
  const [port, uplink] = [await freePort(), await Uplink.listen(scope)];
  const { wifi } = await rnodeOnTcp(scope, losslessChannel());
  const tuning = { frequency: 869525000, bandwidth: 125000, spreadingfactor: 7, codingrate: 5 };
  const radio = { type: "RNodeInterface", port: `tcp://127.0.0.1:${wifi.port}`, ...tuning };
  const folder = gatewayFolder(scope, {
    reticulum: {
      respond_to_probes: true,
      discover_interfaces: true,
      required_discovery_value: DISCOVERY_BITS,
      network_identity: "storage/identities/network",
    },
    stamps: { destination_value: 4 },
    interfaces: {
      Hub: tcpServer(port),
      Uplink: tcpClient(uplink.port),
      Radio: { ...radio, txpower: 14, airtime_limit_long: 10 },
    },
  });
  const admin = await Admin.start(scope, folder, { password: false });
  const copy = () => {
    const target = scope.folder();
    cpSync(folder, target, { recursive: true, filter: (path) => !path.endsWith(".sock") });
    return target;
  };
  const { secret } = JSON.parse(readFileSync(join(folder, "state/admin/setup-link.json"), "utf8"));
  await admin.gateway.allUp();
  await uplink.teach(admin);
  await uplink.send(discoveryAnnounce());
  await until("a discovery", async () => (await admin.gateway.status()).discovered.length > 0);
  await until("a stamp", () => existsSync(join(folder, "state/announcing.json")));
  await admin.gateway.child.stop();
  const withoutPassword = copy();

  await admin.launch();
  await admin.with({}).call("POST /setup", { body: { secret, password: PASSWORD } });
  const browser = await admin.logIn();
  await admin.call("POST /blackholes", { body: { address: "ab".repeat(16) } });
  expect((await changeConfig(admin, { kind: "settings", set: { name: "Used" } })).status).toBe(200);
  await uplink.teach(admin);
  const { identity, paths } = await admin.gateway.status();
  await admin.gateway.child.stop();
  const settled = copy();

  await admin.launch();
  await admin.gateway.allUp();
  await changeConfig(admin, { kind: "interface", name: "Hub", set: { max_clients: 99 } });
  await admin.gateway.child.stop();
  const folders = [settled, copy(), withoutPassword];
  return {
    folders,
    identity,
    paths,
    port,
    url: admin.url,
    setupSecret: secret,
    browserHeaders: browser.headers,
  };
}
