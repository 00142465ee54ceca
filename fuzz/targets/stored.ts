// What the gateway reads back from a card that may be damaged, or from a backup.
import assert from "node:assert/strict";
import { posix } from "node:path";
import { type Backup, parseBackup } from "../../src/services/backup/archive.js";
import { decodePathRecord, encodePathRecord } from "../../src/storage/path-record.js";
import { oneOf, type Parser, type Target, texts, unlessRefused } from "../target.js";

const ADDRESS = "a".repeat(16);
const RECORD = encodePathRecord(
  {
    key: { interfaceName: "Uplink", peerId: "127.0.0.1" },
    facts: {
      destination: ADDRESS,
      nextHop: ADDRESS,
      announce: "b".repeat(148),
      hasRatchet: false,
      emitted: 1_800_000_000,
      stampValue: 100,
      lifetimeMs: 3_600_000,
      isSlow: false,
      hops: 3,
      refreshedAt: 5000,
      isUsed: true,
    },
  },
  0,
);

const pathRecord: Parser = {
  seeds: () => [RECORD],
  run(input) {
    const record = decodePathRecord(input, 7);
    if (record) assert.deepEqual(encodePathRecord(record, 7), RECORD, "damage went unnoticed");
    return record !== undefined;
  },
};

const BACKUP: Backup = {
  config: { name: "config.yaml", content: "dmVyc2lvbjogMQ==" },
  identity: Buffer.alloc(64, 1).toString("base64"),
  keys: { "storage/i2p/hub.i2p": "AAAA", "storage/identities/rncp": "AQID" },
};

const backup: Parser = {
  seeds: () => texts(JSON.stringify(BACKUP)),
  run(input) {
    const read = unlessRefused(() => parseBackup(input.toString()));
    if (!read) return false;
    for (const path of Object.keys(read.keys)) {
      const folder = posix.dirname(posix.resolve("/", path));
      assert.match(folder, /^\/storage\/(i2p|identities)$/, "a key would land outside its folder");
    }
    assert.deepEqual(parseBackup(JSON.stringify(read)), read);
    return true;
  },
};

export const target: Target = {
  maxBytes: 8192,
  words: ["../", "..", "/", "\\u0000", "\\ud800", "__proto__", "null", "[]", "{}"],
  ...oneOf({ pathRecord, backup }),
};
