import assert from "node:assert/strict";
import { curves } from "../../src/crypto/curves.js";
import { addressOfDestination, readPrivateKey } from "../../src/interfaces/i2p/destination.js";
import { readPeerAddress } from "../../src/interfaces/i2p/peer-address.js";
import { parseReply, quoteRouter } from "../../src/interfaces/i2p/sam-reply.js";
import { oneOf, type Parser, type Target, texts } from "../target.js";

const B32 = /^[a-z2-7]{52}\.b32\.i2p$/;
const SIGNING_KEY = Buffer.alloc(32, 1);
const ED25519_CERTIFICATE = Buffer.of(5, 0, 4, 0, 7, 0, 0);
const DESTINATION = Buffer.concat([
  Buffer.alloc(352, 2),
  curves.signer(SIGNING_KEY).publicKey,
  ED25519_CERTIFICATE,
]);

function base64(bytes: Buffer): string {
  return bytes.toString("base64").replaceAll("+", "-").replaceAll("/", "~");
}

const reply: Parser = {
  seeds: () =>
    texts(
      "HELLO REPLY RESULT=OK VERSION=3.1",
      `SESSION STATUS RESULT=I2P_ERROR MESSAGE="a \\"b\\" ${base64(SIGNING_KEY)}"`,
    ),
  run(input) {
    const read = parseReply(input.toString());
    const quoted = quoteRouter(read);
    assert.match(quoted, /^[ -~…]{0,160}$/);
    assert.doesNotMatch(quoted, /[A-Za-z0-9~-]{24}/, "a piece of a key would reach the log");
    const fields = [...read.fields].map(([key, value]) => {
      return `${key}="${value.replace(/["\\]/g, "\\$&")}"`;
    });
    assert.deepEqual(parseReply(`A B ${fields.join(" ")}`).fields, read.fields);
    return read.fields.size > 0;
  },
};

const privateKey: Parser = {
  seeds: () => [Buffer.concat([DESTINATION, Buffer.alloc(256, 3), SIGNING_KEY])],
  run(input) {
    const key = readPrivateKey(base64(input));
    if ("fault" in key) return false;
    assert.match(key.address, B32);
    assert.deepEqual(readPrivateKey(`${key.secret}\r\n`), key);
    assert.equal(addressOfDestination(key.secret), undefined, "a secret passes for an address");
    return true;
  },
};

const peer: Parser = {
  seeds: () => texts(base64(DESTINATION), `http://${"A".repeat(52)}.b32.i2p/`, "hub.i2p"),
  run(input) {
    const { label, target } = readPeerAddress(input.toString());
    assert.match(label, /^[ -~]*$/);
    if (target === undefined) return false;
    assert.match(target, /^[\w.~=-]+$/, "it would break out of a SAM command");
    assert.deepEqual(readPeerAddress(target), { label, target });
    return true;
  },
};

export const target: Target = { maxBytes: 8192, ...oneOf({ reply, privateKey, peer }) };
