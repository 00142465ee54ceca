export type Cancel = () => void;

/** Time and chance. The simulator takes both from here, so it can run in virtual time. */
export interface Environment {
  /** Monotonic milliseconds. */
  now(): number;
  after(delayMs: number, action: () => void): Cancel;
  /** From 0 up to, but not including, 1. */
  random(): number;
}

export const realEnvironment: Environment = {
  now: () => performance.now(),
  after(delayMs, action) {
    const timer = setTimeout(action, Math.ceil(delayMs));
    return () => clearTimeout(timer);
  },
  random: Math.random,
};

/** An environment whose timers can all be ended at once, as a power cut ends a board's. */
export class Lifetime implements Environment {
  readonly #outer: Environment;
  readonly #timers = new Set<Cancel>();
  #ended = false;

  constructor(outer: Environment) {
    this.#outer = outer;
  }

  now(): number {
    return this.#outer.now();
  }

  random(): number {
    return this.#outer.random();
  }

  after(delayMs: number, action: () => void): Cancel {
    if (this.#ended) return () => {};
    const cancel = this.#outer.after(delayMs, () => {
      this.#timers.delete(cancel);
      action();
    });
    this.#timers.add(cancel);
    return () => {
      this.#timers.delete(cancel);
      cancel();
    };
  }

  every(intervalMs: number, action: () => void): void {
    this.after(intervalMs, () => {
      this.every(intervalMs, action);
      action();
    });
  }

  end(): void {
    this.#ended = true;
    for (const cancel of this.#timers) cancel();
    this.#timers.clear();
  }
}
