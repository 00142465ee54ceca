import { curves, SIGNATURE_BYTES } from "../../crypto/curves.js";
import { RngateError } from "../../errors.js";
import type { Outcome } from "../../transport/state.js";
import { type Packed, pack } from "../../wire/packed.js";

const HASH_BYTES = 32;
const MAX_AWAITED = 4096;

/** Called with nothing once the packet is proved, or with why it never will be. */
type Settle = (error?: RngateError) => void;

/** The packets of one link whose proofs are awaited. */
export class LinkReceipts {
  readonly #peerSigningKey: Buffer;
  readonly #awaited = new Map<Packed, Settle>();

  constructor(peerSigningKey: Buffer) {
    this.#peerSigningKey = peerSigningKey;
  }

  checkRoom(): void {
    if (this.#awaited.size < MAX_AWAITED) return;
    throw new RngateError("link_busy", `${MAX_AWAITED} packets of this link await their proofs.`);
  }

  /** Returns the function that ends the wait. */
  await(hash: Packed, settle: Settle): () => void {
    this.#awaited.set(hash, settle);
    return () => void this.#awaited.delete(hash);
  }

  receiveProof(data: Buffer): Outcome {
    if (data.length !== HASH_BYTES + SIGNATURE_BYTES) return "malformed";
    const hash = data.subarray(0, HASH_BYTES);
    const settle = this.#awaited.get(pack(hash));
    if (!settle) return "not_awaited";
    if (!curves.verify(data.subarray(HASH_BYTES), hash, this.#peerSigningKey))
      return "bad_signature";
    this.#awaited.delete(pack(hash));
    settle();
    return undefined;
  }

  failAll(error: RngateError): void {
    for (const [hash, settle] of this.#awaited) {
      this.#awaited.delete(hash);
      settle(error);
    }
  }
}
