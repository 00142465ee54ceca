// The questions and answers of remote management, and the blackhole lists of other nodes.
import assert from "node:assert/strict";
import { RngateError } from "../../src/errors.js";
import { parsePublishedList } from "../../src/services/remote/published-list.js";
import { parseRemoteStatus } from "../../src/services/remote/remote-status.js";
import { parseTableQuery } from "../../src/services/remote/table-query.js";
import {
  type Decoded,
  type Encodable,
  encodeMsgpack,
  tryDecodeMsgpack,
} from "../../src/wire/msgpack.js";
import { oneOf, type Parser, type Target, unlessRefused } from "../target.js";

const HASH = Buffer.alloc(16, 3);

function ofMsgpack(example: Encodable, check: (value: Decoded) => boolean): Parser {
  return {
    seeds: () => [encodeMsgpack(example)],
    run(input) {
      const value = tryDecodeMsgpack(input, { maxBytes: input.length });
      return value !== undefined && check(value);
    },
  };
}

/** It is stored or passed on as JSON, which has no NaN, infinity or bigint. */
function assertFitsJson(value: unknown): void {
  assert.doesNotMatch(
    JSON.stringify(value, (_, each) => (typeof each === "string" ? "" : each)),
    /null/,
  );
}

const query = ofMsgpack(["table", HASH, 4], (value) => {
  const read = parseTableQuery(value);
  if (read?.destination !== undefined) assert.equal(read.destination.length, HASH.length);
  return read !== undefined;
});

const INTERFACE = { name: "Uplink", status: true, mode: 1, bitrate: 1200.5, rxb: 1, txb: 2 };
const STATUS = { interfaces: [INTERFACE], transport_id: HASH, transport_uptime: 9.5 };

const status = ofMsgpack([STATUS, 3], (value) => {
  const read = unlessRefused(() => parseRemoteStatus(value));
  if (read) assertFitsJson(read);
  return read !== undefined;
});

const ENTRY = { source: HASH, until: 1.8e9 + 0.5, reason: "Floods" };

const blackholes = ofMsgpack(new Map([[HASH, ENTRY]]), (value) => {
  const list = parsePublishedList(value);
  if (list instanceof RngateError) return false;
  assertFitsJson([...list]);
  for (const { reason = "" } of list.values()) assert.doesNotMatch(reason, /[\p{Cc}\p{Cs}]/u);
  return true;
});

export const target: Target = { maxBytes: 1024, ...oneOf({ query, status, blackholes }) };
