// The shared instance's calls, through its real server and handlers, on a stream in memory.
import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { Duplex } from "node:stream";
import { BlackholeList } from "../../src/services/blackhole-list.js";
import type { InterfaceSet } from "../../src/services/interface-set.js";
import { ReferenceReports } from "../../src/services/reference-reports.js";
import type { StatusReport } from "../../src/services/reports.js";
import { callHandler } from "../../src/services/shared-instance/rpc-calls.js";
import { RpcServer } from "../../src/services/shared-instance/rpc-server.js";
import { silentLogger } from "../../src/telemetry/logger.js";
import { decodeMsgpack, encodeMsgpack } from "../../src/wire/msgpack.js";
import { unpack } from "../../src/wire/packed.js";
import { Remote } from "../../test/support/traffic.js";
import { seededRandom } from "../../test/support/virtual-time.js";
import { freshRouter, policyFor } from "../router-rig.js";
import { oneOf, type Parser, type Target } from "../target.js";

const KEY = Buffer.alloc(32, 1);
const CHALLENGE = "#CHALLENGE#";
const remote = new Remote(seededRandom("rpc"));
const ANNOUNCE = remote.announce();
const hash = unpack(remote.address);

const CALLS = [
  { get: "path_table", max_hops: 4 },
  { get: "known_destinations" },
  { get: "rate_table" },
  { get: "next_hop", destination_hash: hash },
  { get: "first_hop_timeout", destination_hash: hash },
  { get: "packet_rssi", packet_hash: hash },
  { get: "is_blackholed", identity_hash: hash },
  { get: "blackholed_identities" },
  { drop: "all_via", destination_hash: hash },
  { destination_data: "used", destination_hash: hash },
  { manage: "reload_interface", name: "Uplink" },
  { blackhole_identity: remote.identity.hash, until: 1.9e9, reason: "Floods" },
  { unblackhole_identity: hash },
].map(encodeMsgpack);

const STATUS: StatusReport = {
  version: "1.0.0",
  identity: "ab".repeat(16),
  transport: true,
  uptimeSeconds: 1,
  paths: 1,
  transitLinks: 0,
  interfaces: [],
  notices: [],
};

const unknown = async (): Promise<"unknown"> => "unknown";

function freshServer(): RpcServer {
  const { router, clock } = freshRouter();
  router.attach(policyFor("full", "wire"), { send: () => {} }).receive(Buffer.from(ANNOUNCE));
  // No file can be there, so the list stays in memory.
  const storage = { path: "/dev/null/blackholes.json", alarm: () => {} };
  const blackholes = new BlackholeList({ ...storage, clock, enforcer: router.blackholes });
  const sources = { router, clock, blackholes };
  const reports = new ReferenceReports({ ...sources, interfaces: () => [], status: () => STATUS });
  const interfaces = {
    reload: unknown,
    attach: unknown,
    detach: unknown,
  } as unknown as InterfaceSet;
  const handle = callHandler({ ...sources, reports, interfaces, managesInterfaces: true });
  return new RpcServer({ key: KEY, handle, log: silentLogger });
}

function framed(...parts: (string | Buffer)[]): Buffer {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const length = Buffer.alloc(4);
  length.writeUInt32BE(body.length);
  return Buffer.concat([length, body]);
}

/** `speak` is given the server's challenge. The result is its last message, unless it refused. */
async function converse(speak: (challenge: Buffer) => Buffer): Promise<Buffer | undefined> {
  const heard: Buffer[] = [];
  const stream = new Duplex({
    read() {},
    write(message: Buffer, _encoding, done) {
      if (heard.push(message.subarray(4)) === 1) {
        this.push(speak(message.subarray(4 + CHALLENGE.length)));
      }
      done();
    },
  });
  // The caller hangs up only when the server wants more than it was given.
  const hangUp = setImmediate(() => stream.push(null));
  const refusal = await freshServer().serve(stream);
  clearImmediate(hangUp);
  if (refusal !== undefined) assert.match(refusal, /^(rpc_\w+|bad_msgpack)$/);
  return refusal === undefined ? heard.at(-1) : undefined;
}

function proof(challenge: Buffer): Buffer {
  return framed("{sha256}", createHmac("sha256", KEY).update(challenge).digest());
}

function restOfHandshake(ownChallenge: string): Buffer {
  return Buffer.concat([framed(CHALLENGE, ownChallenge), framed("#WELCOME#")]);
}

/** An error without a code looks like success, but then no answer is the last message. */
function isAnswer(message: Buffer | undefined): boolean {
  if (!message) return false;
  assert.doesNotThrow(() => decodeMsgpack(message, { maxBytes: 65_536 }), "no answer was sent");
  return true;
}

const call: Parser = {
  seeds: () => CALLS,
  async run(input) {
    const rest = [restOfHandshake("{sha256}challenge"), framed(input)];
    return isAnswer(await converse((challenge) => Buffer.concat([proof(challenge), ...rest])));
  },
};

const handshake: Parser = {
  seeds: () =>
    ["{sha3_256}challenge", "twenty bytes, as 3.9"].map((challenge) => {
      return Buffer.concat([restOfHandshake(challenge), framed(CALLS[0] as Buffer)]);
    }),
  async run(input) {
    assert.equal(await converse(() => input), undefined, "a caller without the key was served");
    return isAnswer(await converse((challenge) => Buffer.concat([proof(challenge), input])));
  },
};

export const target: Target = { maxBytes: 600, ...oneOf({ call, handshake }) };
