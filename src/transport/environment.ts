import type { Random } from "../crypto/hashes.js";
import type { Signed } from "../wire/signed.js";

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;

export interface Timer {
  cancel(): void;
}

export interface Clock {
  /** Milliseconds that only ever go forward. Every interval is measured with this. */
  now(): number;
  /** Milliseconds since 1970, by a clock that may be unset and may jump either way. */
  wallTime(): number;
  after(delayMs: number, action: () => void): Timer;
}

export interface SignatureCheck {
  readonly signed: Signed;
  /** Its sender has no other waiting, so it may go ahead of a flood. */
  readonly isUrgent?: boolean;
}

export interface StampJob {
  /** A detached stamp, or an X25519 private key whose public key is the stamp. */
  readonly kind: "stamp" | "key";
  readonly material: Uint8Array;
  /** In steps. */
  readonly cost: number;
  readonly timeoutMs?: number;
}

/** Work that would hold up forwarding if it were done on the spot. */
export interface BackgroundWork {
  /** Calls `done` at once or later, in the order of the calls, urgent checks aside. */
  verify(check: SignatureCheck, done: (valid: boolean) => void): void;
  /** Calls `done` later, with undefined if time ran out. */
  mine(job: StampJob, done: (found: Buffer | undefined) => void): void;
}

/** Everything from outside, so that a simulation can stand in for it. */
export interface Environment {
  readonly clock: Clock;
  readonly random: Random;
  readonly work: BackgroundWork;
}
