import { expect, test } from "vitest";
import { hkdf } from "../../src/crypto/hashes.js";
import { Identity } from "../../src/crypto/identity.js";
import { seededRandom } from "../support/virtual-time.js";
import { inPython } from "./reference-values.js";

const random = seededRandom("reference crypto");

test("identities hash, sign, encrypt and decrypt as the reference's do", () => {
  const privateKey = random(64);
  const identity = new Identity(privateKey);
  const message = random(383);
  const ciphertext = identity.encrypt(message, random);

  const theirs = inPython("identity", { privateKey, message, ciphertext });
  expect(theirs.hash).toBe(identity.hash.toString("hex"));
  expect(theirs.signature).toBe(identity.sign(message).toString("hex"));
  expect(theirs.plaintext).toBe(message.toString("hex"));
  expect(identity.decrypt(Buffer.from(theirs.ciphertext, "hex"))).toEqual(message);
});

test("a mask of more than 255 blocks is the reference's", () => {
  const [secret, salt, length] = [random(16), random(64), 20_001];
  expect(hkdf(secret, salt, length).toString("hex")).toBe(
    inPython("hkdf", { secret, salt, length }),
  );
});
