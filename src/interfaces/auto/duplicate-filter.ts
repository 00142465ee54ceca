import { hash } from "node:crypto";

const REMEMBERED_PACKETS = 48;
const REMEMBERED_MS = 750;

/** A peer that reaches us by both cable and WiFi sends each announce twice, moments apart. */
export class DuplicateFilter {
  /** When each digest was let through, oldest first. */
  readonly #seen = new Map<string, number>();

  isRepeat(packet: Uint8Array, now: number): boolean {
    const digest = hash("sha256", packet, "base64");
    const seenAt = this.#seen.get(digest);
    if (seenAt !== undefined && now - seenAt < REMEMBERED_MS) return true;

    this.#seen.delete(digest);
    this.#seen.set(digest, now);
    if (this.#seen.size > REMEMBERED_PACKETS) {
      const [oldest] = this.#seen.keys();
      this.#seen.delete(oldest as string);
    }
    return false;
  }
}
