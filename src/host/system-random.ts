import { randomBytes, randomInt } from "node:crypto";
import type { Random } from "../crypto/hashes.js";

/** Every announce draws one byte. `randomInt` has those in store, at a twentieth of the cost. */
export const systemRandom: Random = (length) =>
  length === 1 ? Buffer.of(randomInt(256)) : randomBytes(length);
