import { createHash, createHmac } from "node:crypto";
import { ED25519_TORSION_SUBGROUP, ed25519 } from "@noble/curves/ed25519.js";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sodiumCurves } from "../../src/crypto/curves.js";
import { hkdf, sha256 } from "../../src/crypto/hashes.js";
import { Identity } from "../../src/crypto/identity.js";
import { portableCurves } from "../../src/crypto/portable-curves.js";
import { costInSteps, mantissa, stampTarget, stampValue } from "../../src/crypto/stamp.js";
import { mineNow, seededRandom } from "../support/virtual-time.js";

const bytes = (minLength, maxLength = minLength) =>
  fc.uint8Array({ minLength, maxLength, size: "max" }).map((array) => Buffer.from(array));
const random = seededRandom("crypto");

describe("libsodium and the portable curves", () => {
  const [native, portable] = [sodiumCurves(), portableCurves];

  test("give the same keys, signatures and secrets", () => {
    const results = (curves, seed, peer, message) => {
      const signer = curves.signer(seed);
      const signature = signer.sign(message);
      return [
        signer.publicKey,
        signature,
        curves.verify(signature, message, signer.publicKey),
        curves.verify(signature, Buffer.concat([message, peer]), signer.publicKey),
        curves.verify(signature, message, peer),
        curves.exchangeKey(seed),
        curves.sharedSecret(seed, peer),
      ];
    };
    fc.assert(
      fc.property(bytes(32), bytes(32), bytes(0, 300), (...inputs) => {
        expect(results(portable, ...inputs)).toEqual(results(native, ...inputs));
        expect(results(native, ...inputs).slice(2, 5)).toEqual([true, false, false]);
      }),
      { numRuns: 30 },
    );
  });

  test.each([native, portable])("$name refuses weak keys", (curves) => {
    const neutral = Buffer.alloc(32).fill(1, 0, 1);
    const signsAnything = Buffer.concat([neutral, Buffer.alloc(32)]);
    expect(curves.verify(signsAnything, Buffer.of(1), neutral)).toBe(false);
    expect(curves.sharedSecret(random(32), Buffer.alloc(32))).toBeUndefined();
  });

  const littleEndian = (value) =>
    Buffer.from(value.toString(16).padStart(64, "0"), "hex").reverse();
  const numberIn = (bytes) => BigInt(`0x${Buffer.from(bytes).reverse().toString("hex")}`);
  const prime = 2n ** 255n - 19n;
  const weakPoints = [
    ...ED25519_TORSION_SUBGROUP.map((hex) => Buffer.from(hex, "hex")),
    ...[prime, prime + 1n, 2n ** 255n + 1n, 2n ** 255n + prime].map(littleEndian),
  ];

  test.each([native, portable])(
    "$name refuses each key of small order, however written",
    (curves) => {
      // Unchecked, this fits at least one message in eight.
      const signature = Buffer.concat([ed25519.Point.BASE.toBytes(), littleEndian(1n)]);
      const messages = Array.from({ length: 100 }, (_, index) => Buffer.of(index));
      for (const key of weakPoints) {
        expect(messages.filter((message) => curves.verify(signature, message, key))).toEqual([]);
      }
    },
  );

  test.each([native, portable])("$name refuses a signature in any second form", (curves) => {
    const [seed, message] = [random(32), random(20)];
    const { publicKey, sign } = curves.signer(seed);
    const order = ed25519.Point.Fn.ORDER;
    const sound = sign(message);
    const unreduced = littleEndian(numberIn(sound.subarray(32)) + order);
    const neutral = littleEndian(1n);
    const challenge = createHash("sha512").update(neutral).update(publicKey).update(message);
    const { scalar } = ed25519.utils.getExtendedPublicKey(seed);
    const withoutNonce = littleEndian((numberIn(challenge.digest()) * scalar) % order);
    const forms = [[sound], [sound.subarray(0, 32), unreduced], [neutral, withoutNonce]];
    const verdicts = forms.map((parts) => curves.verify(Buffer.concat(parts), message, publicKey));
    expect(verdicts).toEqual([true, false, false]);
  });
});

function plainHkdf(secret, salt, length) {
  const key = createHmac("sha256", salt).update(secret).digest();
  const blocks = [Buffer.alloc(0)];
  for (let counter = 1; 32 * (counter - 1) < length; counter++) {
    const message = Buffer.concat([blocks.at(-1), Buffer.of(counter % 256)]);
    blocks.push(createHmac("sha256", key).update(message).digest());
  }
  return Buffer.concat(blocks, length);
}

test("HKDF is RFC 5869's at every length, with a counter that wraps", () => {
  const lengths = fc.oneof(fc.integer({ min: 1, max: 500 }), fc.integer({ min: 1, max: 9000 }));
  const edges = [383, 384, 767, 768, 8160, 8161];
  const examples = edges.map((length) => [random(16), random(64), length]);
  fc.assert(
    fc.property(bytes(1, 80), bytes(0, 80), lengths, (secret, salt, length) => {
      expect(hkdf(secret, salt, length).equals(plainHkdf(secret, salt, length))).toBe(true);
    }),
    { examples },
  );
});

test("a ciphertext opens for its identity alone, and only while it is whole", () => {
  const [owner, other] = [new Identity(random(64)), new Identity(random(64))];
  fc.assert(
    fc.property(bytes(0, 400), fc.nat(), (message, place) => {
      const sealed = owner.encrypt(message, random);
      const index = place % sealed.length;
      expect(owner.decrypt(sealed)).toEqual(message);
      expect(other.decrypt(sealed)).toBeUndefined();
      expect(owner.decrypt(sealed.subarray(0, index))).toBeUndefined();
      expect(owner.decrypt(sealed.fill(sealed[index] ^ 1, index, index + 1))).toBeUndefined();
    }),
  );
});

describe("stamps", () => {
  test("the table has the published digest", () => {
    const table = Array.from({ length: 256 }, (_, step) => mantissa(step)).join(",");
    expect(createHash("sha256").update(table).digest("hex")).toBe(
      "55ba3ce1df224895b0dfdc102eb4359fc2f5a7efefee68df0cc90c8a8ac24f48",
    );
  });

  test("targets halve with each bit, and costs round to steps", () => {
    expect(stampTarget(costInSteps(25))).toBe(1n << 231n);
    expect(stampTarget(costInSteps(23.5))).toBe(0x2d413cccfn << 199n);
    expect(costInSteps(15.8)).toBe(4045);
  });

  test("a stamp's value is the highest cost whose target it meets", () => {
    fc.assert(
      fc.property(bytes(32), bytes(14), (material, stamp) => {
        const digest = BigInt(`0x${sha256(material, stamp).toString("hex")}`);
        const value = stampValue(material, stamp);
        expect([digest <= stampTarget(value), digest <= stampTarget(value + 1)]).toEqual([
          true,
          false,
        ]);
      }),
      { numRuns: 500 },
    );
  });

  test.each([0, 32, 41, 42, 50, 90, 177])("mining finds one for material of %i bytes", (length) => {
    const [material, cost] = [random(length), costInSteps(17.25)];
    const stamp = mineNow({ kind: "stamp", material, cost }, random);
    expect([stamp.length, stampValue(material, stamp) >= cost]).toEqual([14, true]);
  });
});
