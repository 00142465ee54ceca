import { curves, KEY_BYTES } from "../crypto/curves.js";
import { type Environment, MINUTE } from "../transport/environment.js";
import type { Packed } from "../wire/packed.js";

const ROTATION_INTERVAL_MS = 30 * MINUTE;
const RETAINED = 512;

/** Holds private keys, newest first. */
export interface RatchetStore {
  ratchetsOf(destination: Packed): readonly Buffer[];
  /** Whether they are now safe from a power cut. Never throws. */
  saveRatchets(destination: Packed, keys: readonly Buffer[]): boolean;
}

export interface RatchetOptions {
  readonly store: RatchetStore;
  /** Refuse packets that were encrypted to the identity's own key. */
  readonly enforced?: boolean;
  readonly intervalMs?: number;
  readonly retained?: number;
}

/** The short-lived keys of one destination. Once one is forgotten, its packets stay secret. */
export class Ratchets {
  readonly #environment: Environment;
  readonly #address: Packed;
  readonly #options: RatchetOptions;
  #keys: readonly Buffer[];
  #rotatedAt = Number.NEGATIVE_INFINITY;

  constructor(environment: Environment, address: Packed, options: RatchetOptions) {
    this.#environment = environment;
    this.#address = address;
    this.#options = options;
    this.#keys = this.#trimmed(options.store.ratchetsOf(address));
  }

  /** The private keys to try on a packet, in order. Undefined stands for the identity's own. */
  get candidates(): readonly (Buffer | undefined)[] {
    return this.#options.enforced ? this.#keys : [...this.#keys, undefined];
  }

  /** The public key for an announce: a new one if it is time, and if it could be stored. */
  keyToAnnounce(): Buffer | undefined {
    const { clock, random } = this.#environment;
    const { store, intervalMs = ROTATION_INTERVAL_MS } = this.#options;
    if (clock.now() - this.#rotatedAt >= intervalMs) {
      const keys = this.#trimmed([random(KEY_BYTES), ...this.#keys]);
      if (store.saveRatchets(this.#address, keys)) {
        this.#keys = keys;
        this.#rotatedAt = clock.now();
      }
    }
    const [newest] = this.#keys;
    return newest && curves.exchangeKey(newest);
  }

  #trimmed(keys: readonly Buffer[]): readonly Buffer[] {
    return keys.slice(0, Math.max(1, this.#options.retained ?? RETAINED));
  }
}
