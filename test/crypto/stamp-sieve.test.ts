import { createHash } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { plainSieve, vectorSieve } from "../../src/crypto/stamp-sieve.js";
import { seededRandom } from "../support/virtual-time.js";

const random = seededRandom("sieve");
const sieves = [
  ["plain", plainSieve],
  ["vector", vectorSieve()],
];

function passing(message, count, maxFirstWord) {
  const offset = message.length - (message.length % 4) - 4;
  const all = Array.from({ length: count }, (_, counter) => {
    const candidate = Buffer.from(message);
    candidate.writeUInt32BE(counter, offset);
    return candidate;
  });
  const firstWordOf = (bytes) => createHash("sha256").update(bytes).digest().readUInt32BE();
  return all.filter((candidate) => firstWordOf(candidate) <= maxFirstWord);
}

test("the vector code is valid WebAssembly", () => {
  expect(vectorSieve()).toBeTypeOf("function");
});

test.each(sieves)("the %s sieve passes just what SHA-256 does, at every length", (_name, sieve) => {
  for (let length = 14; length <= 200; length++) {
    const candidates = { message: random(length), count: 64, maxFirstWord: 2 ** 30 };
    const expected = passing(candidates.message, 64, 2 ** 30);
    const offered = [];
    const isFound = sieve(candidates, () => {
      offered.push(Buffer.from(candidates.message));
      return false;
    });
    expect({ length, isFound, offered }).toEqual({ length, isFound: false, offered: expected });
  }
});

test.each(sieves)("the %s sieve stops at the candidate that is taken", (_name, sieve) => {
  const limits = fc.integer({ min: 2 ** 30, max: 2 ** 32 - 1 });
  fc.assert(
    fc.property(fc.integer({ min: 14, max: 600 }), limits, (length, maxFirstWord) => {
      const message = random(length);
      const third = passing(message, 200, maxFirstWord)[2];
      let offers = 0;
      expect(sieve({ message, count: 200, maxFirstWord }, () => ++offers === 3)).toBe(true);
      expect(message).toEqual(third);
    }),
  );
});
