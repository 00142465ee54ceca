import { crc16 } from "../images.js";

/** Each strikes once, at the packet that the bootloader accepts as this one, counting from 0. */
export interface NrfFaults {
  loseAcknowledgementOf?: number | undefined;
  /** Its acknowledgement, and all that follow it, are held back for `ms`. */
  delayAcknowledgement?: { readonly of: number; readonly ms: number } | undefined;
  /** One bit of it flips on the wire. */
  corruptPacket?: number | undefined;
}

export interface NrfLinkEvents {
  send(bytes: Uint8Array): void;
  /** The processor does nothing else for that long, and then `action`. */
  stall(ms: number, action: () => void): void;
  deliver(payload: Buffer): void;
}

const END = 0xc0;
const ESCAPE = 0xdb;
const UNESCAPED = new Map([
  [0xdc, END],
  [0xdd, ESCAPE],
]);
const RECEIVE_BUFFER_BYTES = 600;

function isSound(packet: Buffer): boolean {
  if (packet.length < 6) return false;
  const [flags = 0, type = 0, length = 0, checksum = 0] = packet;
  if ((flags & 0xc0) !== 0xc0 || (type & 0x0f) !== 14) return false;
  if ((flags + type + length + checksum) % 256 !== 0) return false;
  return crc16(packet.subarray(0, -2)) === packet.readUInt16LE(packet.length - 2);
}

/** The bootloader's end of Nordic's HCI transport: SLIP, a CRC and three-bit sequence numbers. */
export class NrfLink {
  readonly #events: NrfLinkEvents;
  readonly #faults: () => NrfFaults;
  /** Undefined until a frame opens. A closing END opens nothing. */
  #frame: number[] | undefined;
  #escaped = false;
  #accepted = 0;

  constructor(events: NrfLinkEvents, faults: () => NrfFaults) {
    this.#events = events;
    this.#faults = faults;
  }

  get #expected(): number {
    return (this.#accepted + 1) % 8;
  }

  take(byte: number): void {
    const frame = this.#frame;
    if (byte === END) {
      this.#escaped = false;
      this.#frame = frame?.length ? undefined : [];
      if (frame?.length) this.#receive(Buffer.from(frame));
    } else if (byte === ESCAPE && !this.#escaped) {
      this.#escaped = true;
    } else {
      frame?.push(this.#escaped ? (UNESCAPED.get(byte) ?? byte) : byte);
      this.#escaped = false;
      if (frame?.length === RECEIVE_BUFFER_BYTES) this.#frame = undefined;
    }
  }

  #receive(packet: Buffer): void {
    const faults = this.#faults();
    const number = this.#accepted;
    const inTurn = (packet.readUInt8(0) & 7) === this.#expected;
    if (inTurn && faults.corruptPacket === number) {
      faults.corruptPacket = undefined;
      const middle = packet.length >> 1;
      packet[middle] = packet.readUInt8(middle) ^ 1;
    }
    // A damaged packet gets no answer at all.
    if (!isSound(packet)) return;
    if (!inTurn) {
      this.#acknowledge();
      return;
    }

    this.#accepted++;
    const finish = (): void => {
      if (faults.loseAcknowledgementOf === number) faults.loseAcknowledgementOf = undefined;
      else this.#acknowledge();
      this.#events.deliver(packet.subarray(4, -2));
    };
    const late = faults.delayAcknowledgement;
    if (late?.of === number) {
      faults.delayAcknowledgement = undefined;
      this.#events.stall(late.ms, finish);
    } else {
      finish();
    }
  }

  #acknowledge(): void {
    const header = this.#expected << 3;
    // None of the eight has a byte that needs escaping.
    this.#events.send(Uint8Array.from([END, header, 0, 0, -header & 0xff, END]));
  }
}
