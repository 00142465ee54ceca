import { createCipheriv } from "node:crypto";
import { type Random, sha256 } from "../../src/crypto/hashes.js";
import { stampedKeySearch, stampSearch } from "../../src/crypto/stamp-search.js";
import type { Clock, Environment, StampJob, Timer } from "../../src/transport/environment.js";
import { unpack } from "../../src/wire/packed.js";
import { isAuthentic } from "../../src/wire/signed.js";

export function seededRandom(seed: string | number): Random {
  const stream = createCipheriv("aes-256-ctr", sha256(Buffer.from(String(seed))), Buffer.alloc(16));
  return (length) => stream.update(Buffer.alloc(length));
}

interface Appointment {
  readonly at: number;
  action: (() => void) | undefined;
}

/** A clock that moves only when told to. */
export class VirtualClock implements Clock {
  wallOffset = Date.UTC(2026, 11, 1);
  #now = 0;
  /** Latest first, so that the next is popped from the end. */
  readonly #diary: Appointment[] = [];

  now(): number {
    return this.#now;
  }

  wallTime(): number {
    return this.#now + this.wallOffset;
  }

  after(delayMs: number, action: () => void): Timer {
    const appointment: Appointment = { at: this.#now + Math.max(0, Math.ceil(delayMs)), action };
    let low = 0;
    for (let high = this.#diary.length; low < high; ) {
      const middle = (low + high) >> 1;
      if ((this.#diary[middle] as Appointment).at > appointment.at) low = middle + 1;
      else high = middle;
    }
    this.#diary.splice(low, 0, appointment);
    return {
      cancel: () => {
        appointment.action = undefined;
      },
    };
  }

  advance(durationMs: number): void {
    const end = this.#now + durationMs;
    while ((this.#diary.at(-1)?.at ?? Number.POSITIVE_INFINITY) <= end) this.step();
    this.#now = end;
  }

  /** Jumps to the next appointment and keeps it. */
  step(): void {
    const next = this.#diary.pop();
    if (!next) throw new Error("Nothing is left to happen");
    this.#now = next.at;
    next.action?.();
  }
}

export function mineNow({ kind, material, cost }: StampJob, random: Random): Buffer {
  const search = (kind === "key" ? stampedKeySearch : stampSearch)(material, cost, random);
  for (;;) {
    const found = search();
    if (found) return found;
  }
}

export const MINING_MS = 100;

export function virtualEnvironment(
  seed: string | number,
  clock = new VirtualClock(),
): Environment & { clock: VirtualClock } {
  const random = seededRandom(seed);
  return {
    clock,
    random,
    work: {
      verify: ({ signed }, done) => done(isAuthentic(unpack(signed))),
      mine: (job, done) => void clock.after(MINING_MS, () => done(mineNow(job, random))),
    },
  };
}
