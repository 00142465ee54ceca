// What is signed or encrypted. A forgery is out of reach, so the input is also sealed and opened.
import assert from "node:assert/strict";
import { Identity } from "../../src/crypto/identity.js";
import { openToken, sealToken } from "../../src/crypto/token.js";
import { AccessCode, carriesAccessCode } from "../../src/wire/access-code.js";
import { Packet } from "../../src/wire/packet.js";
import { encodeTunnelRequest, verifyTunnelRequest } from "../../src/wire/tunnel-request.js";
import { parse, Remote } from "../../test/support/traffic.js";
import { seededRandom } from "../../test/support/virtual-time.js";
import { oneOf, type Parser, type Target } from "../target.js";

const random = seededRandom("sealed");
const identity = new Identity(random(64));
const PLAIN = new Remote(random).data(undefined);

interface Seal {
  seal(plain: Buffer): Buffer;
  open(sealed: Buffer): Buffer | undefined;
}

function sealedBy(lock: Seal): Parser {
  const genuine = lock.seal(PLAIN);
  return {
    seeds: () => [genuine],
    run(input) {
      if (Packet.parse(input) && !carriesAccessCode(input)) {
        assert.deepEqual(lock.open(lock.seal(input)), input);
      }
      const opened = lock.open(input);
      if (opened) assert.deepEqual(opened, PLAIN, "a forgery was opened");
      return opened !== undefined;
    },
  };
}

function token(key: Buffer): Seal {
  return { seal: (plain) => sealToken(key, plain, random), open: (bytes) => openToken(key, bytes) };
}

const INTRODUCTION = { name: "a", version: "1", routes: true, announceCost: 1, requestCost: 2 };
const TUNNEL = parse(encodeTunnelRequest(identity, "Uplink", INTRODUCTION, random)).data;
const SIGNATURE = { start: 112, end: 176 };

const tunnel: Parser = {
  seeds: () => [TUNNEL],
  run(input) {
    const isAccepted = verifyTunnelRequest(input) !== undefined;
    assert.equal(isAccepted, input.equals(TUNNEL), "a forgery was accepted");
    const [head, extension] = [TUNNEL.subarray(0, SIGNATURE.start), input.subarray(SIGNATURE.end)];
    const signature = identity.sign(Buffer.concat([head, extension]));
    const signed = verifyTunnelRequest(Buffer.concat([head, signature, extension]));
    assert.ok(!signed || extension.length === 0 || typeof signed.introduction?.name === "string");
    return isAccepted;
  },
};

export const target: Target = {
  maxBytes: 600,
  ...oneOf({
    accessCode: sealedBy(new AccessCode({ networkName: "a", passphrase: "b", bytes: 8 })),
    aes256: sealedBy(token(random(64))),
    aes128: sealedBy(token(random(32))),
    identity: sealedBy({
      seal: (plain) => identity.encrypt(plain, random),
      open: (sealed) => identity.decrypt(sealed),
    }),
    tunnel,
  }),
};
