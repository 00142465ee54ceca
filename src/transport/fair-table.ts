/**
 * A bounded table that many share. When it is full, whoever holds the most loses their oldest entry,
 * so that nobody can shut the others out.
 */
export class FairTable<Key, Value, Holder> {
  readonly #entries = new Map<Key, Value>();
  readonly #held = new Map<Holder, Set<Key>>();
  readonly #capacity: number;
  readonly #holderOf: (value: Value) => Holder;

  constructor(capacity: number, holderOf: (value: Value) => Holder) {
    this.#capacity = capacity;
    this.#holderOf = holderOf;
  }

  get entries(): ReadonlyMap<Key, Value> {
    return this.#entries;
  }

  /** False if the table is full and this holder already has the most. The key must be new. */
  add(key: Key, value: Value): boolean {
    const holder = this.#holderOf(value);
    const own = this.#held.get(holder) ?? new Set<Key>();
    if (this.#entries.size >= this.#capacity) {
      let most = own;
      for (const keys of this.#held.values()) {
        if (keys.size > most.size) most = keys;
      }
      if (most === own) return false;
      this.delete(most.values().next().value as Key);
    }
    this.#entries.set(key, value);
    this.#held.set(holder, own.add(key));
    return true;
  }

  delete(key: Key): void {
    const value = this.#entries.get(key);
    if (value === undefined) return;
    this.#entries.delete(key);
    const holder = this.#holderOf(value);
    const keys = this.#held.get(holder);
    keys?.delete(key);
    if (keys?.size === 0) this.#held.delete(holder);
  }
}
