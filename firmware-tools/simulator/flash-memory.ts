const ERASED = 0xff;
const PAGE_BYTES = 4096;

/** NOR flash: erasing sets bits, and programming can only clear them. Unused pages cost nothing. */
export class FlashMemory {
  readonly size: number;
  /** The lowest bit of this byte is worn out, and reads as the opposite of what was programmed. */
  badBitAt: number | undefined;
  readonly #pages = new Map<number, Buffer>();

  constructor(size: number) {
    this.size = size;
  }

  read(address: number, length: number): Buffer {
    const bytes = Buffer.alloc(length, ERASED);
    this.#eachPage(address, length, (index, start, end, done) => {
      this.#pages.get(index)?.copy(bytes, done, start, end);
    });
    return bytes;
  }

  /** Exactly this range: a bootloader rounds it to its own chip's pages. */
  erase(address: number, length: number): void {
    this.#eachPage(address, length, (index, start, end) => {
      if (end - start === PAGE_BYTES) this.#pages.delete(index);
      else this.#pages.get(index)?.fill(ERASED, start, end);
    });
  }

  program(address: number, bytes: Uint8Array): void {
    this.#eachPage(address, bytes.length, (index, start, end, done) => {
      const page = this.#pages.get(index) ?? Buffer.alloc(PAGE_BYTES, ERASED);
      this.#pages.set(index, page);
      for (let at = start; at < end; at++) {
        const wanted = bytes[done + at - start] ?? ERASED;
        const flipped = Number(index * PAGE_BYTES + at === this.badBitAt);
        page[at] = ((page[at] ?? ERASED) & wanted) ^ flipped;
      }
    });
  }

  /** Addresses past the end wrap around, as they do on a real chip. */
  #eachPage(
    address: number,
    length: number,
    visit: (index: number, start: number, end: number, done: number) => void,
  ): void {
    for (let done = 0; done < length; ) {
      const at = (address + done) % this.size;
      const start = at % PAGE_BYTES;
      const end = Math.min(PAGE_BYTES, start + length - done);
      visit(Math.floor(at / PAGE_BYTES), start, end, done);
      done += end - start;
    }
  }
}
