import { isDeepStrictEqual } from "node:util";
import { expect, test } from "vitest";
import { Identity } from "../../src/crypto/identity.js";
import { writeFileDurably } from "../../src/storage/durable-file.js";
import { layoutOf } from "../../src/storage/layout.js";
import { AccessCode } from "../../src/wire/access-code.js";
import { pack } from "../../src/wire/packed.js";
import { PATH_REQUEST_DESTINATION } from "../../src/wire/path-request.js";
import { Child } from "../support/child.js";
import { RNGATE, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { pythonTool, rnsdFolder } from "../support/python.js";
import { RawPeer } from "../support/raw-peer.js";
import { Scope } from "../support/scope.js";
import { parse } from "../support/traffic.js";
import { seededRandom } from "../support/virtual-time.js";
import { sleep, until } from "../support/wait.js";
import { writeScript } from "./differential-script.js";

const PASSPHRASE = "differential";
const accessCode = new AccessCode({ networkName: undefined, passphrase: PASSPHRASE, bytes: 16 });

const INTERFACES = [
  { mode: "full" },
  { mode: "full", gravity: 5, bitrate: 750_000_000 },
  { mode: "gateway", passphrase: PASSPHRASE },
  { mode: "access_point" },
  { mode: "roaming", gravity: -2 },
  { mode: "roaming", bitrate: 750_000_000 },
  { mode: "boundary" },
  { mode: "boundary", announces_to_internal: true, announces_from_internal: false },
  { mode: "internal" },
  { mode: "ptp", announce_rate_target: 600, recursive_prs: true },
];
// The limits that depend on the very millisecond are opened wide: unit tests cover them.
const UNHURRIED = { bitrate: 1_000_000_000, announce_cap: 100, ingress_control: false };

/** Starts a daemon with a raw peer on each interface. */
async function startDaemon(scope, command, identity) {
  const ports = await Promise.all(INTERFACES.map(freePort));
  const entries = INTERFACES.map((keys, n) => [
    `if${n}`,
    tcpServer(ports[n], { ...UNHURRIED, ...keys }),
  ]);
  const folder = rnsdFolder(scope, {
    reticulum: { enable_transport: true, qlen_in_announce: 1024, qlen_in_pr: 1024 },
    stamps: { enforce_stamps: false },
    interfaces: Object.fromEntries(entries),
  });
  writeFileDurably(layoutOf(folder).identity, identity.exportPrivateKey());
  await new Child(scope, [...command, "--config", folder]).waitFor(/Started rnsd|gateway started/);
  return Promise.all(ports.map((port) => RawPeer.connect(scope, port)));
}

/** What came out of each interface, without the daemon's own searches, whose tags are random. */
function outputOf(peers, transportId, sentTags) {
  const isOwnSearch = (packet) =>
    packet.destination === PATH_REQUEST_DESTINATION &&
    pack(packet.data, 16, 32) === transportId &&
    !sentTags.has(pack(packet.data, 32, 48));
  const lines = peers.flatMap((peer, index) =>
    peer.received
      .map((frame) => (INTERFACES[index].passphrase ? accessCode.open(frame) : frame))
      .filter((raw) => !isOwnSearch(parse(raw)))
      .map((raw) => `if${index} ${raw.toString("hex")}`),
  );
  return lines.sort();
}

function without(lines, others) {
  const rest = [...others];
  return lines.filter((line) => {
    const index = rest.indexOf(line);
    return index < 0 || !rest.splice(index, 1);
  });
}

test.concurrent.for([1, 2])("rnsd and rngate agree on sequence %i", async (seed, context) => {
  const scope = new Scope();
  context.onTestFinished(() => scope.close());
  const random = seededRandom(`differential ${seed}`);
  const identity = new Identity(random(64));
  const transportId = pack(identity.hash);
  const daemons = await Promise.all([
    startDaemon(scope, [pythonTool("rnsd")], identity),
    startDaemon(scope, [...RNGATE, "run", "--admin", "off"], identity),
  ]);
  const { acts, sentTags } = writeScript(random, transportId, INTERFACES.length);
  const outputs = () => daemons.map((peers) => outputOf(peers, transportId, sentTags));
  // Both accept connections in the background, and neither says when it has.
  await sleep(2000);

  for (const { name, packets, settleMs, leastOutput } of acts) {
    for (const peers of daemons) {
      for (const peer of peers) peer.received.length = 0;
      for (const { face, raw, unsealed } of packets) {
        peers[face].send(INTERFACES[face].passphrase && !unsealed ? accessCode.seal(raw) : raw);
      }
    }
    await sleep(settleMs);
    await until("agreement", () => isDeepStrictEqual(...outputs()), 15_000).catch(() => {});
    const [theirs, ours] = outputs();
    const differences = { onlyRnsd: without(theirs, ours), onlyRngate: without(ours, theirs) };
    expect(differences, name).toEqual({ onlyRnsd: [], onlyRngate: [] });
    expect(ours.length, name).toBeGreaterThanOrEqual(leastOutput);
  }
});
