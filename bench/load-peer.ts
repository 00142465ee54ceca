import type { Socket } from "node:net";
import type { AccessCode } from "../src/wire/access-code.js";
import { encodeFrame, HDLC } from "../src/wire/framing.js";
import { DestinationType, PacketType } from "../src/wire/packet.js";

/** Announces are shorter than this, and the load's packets longer. */
const MIN_LOAD_FRAME_BYTES = 350;
const KIND_MASK = 0x0f;

/** What the low bits of a packet's first byte say. An access code hides them. */
export const Kind = {
  data: (DestinationType.single << 2) | PacketType.data,
  linkRequest: (DestinationType.single << 2) | PacketType.linkRequest,
  linkProof: (DestinationType.link << 2) | PacketType.proof,
} as const;

export function framed(packets: readonly Buffer[]): Buffer {
  return Buffer.concat(packets.map((packet) => encodeFrame(HDLC, packet)));
}

/** A peer that costs as little as it can: it sends prepared bytes, and only counts what comes. */
export class LoadPeer {
  readonly socket: Socket;
  /** Frames as long as the load's packets. */
  received = 0;
  onData: () => void = () => {};
  readonly #accessCode: AccessCode | undefined;
  readonly #shortFrames = new Uint32Array(KIND_MASK + 1);
  #frameBytes = 0;
  #kind = 0;

  constructor(socket: Socket, accessCode?: AccessCode) {
    this.socket = socket;
    this.#accessCode = accessCode;
    socket.on("data", (chunk: Buffer) => {
      this.#count(chunk);
      this.onData();
    });
  }

  prepare(packets: readonly Buffer[]): Buffer {
    return framed(packets.map((packet) => this.#accessCode?.seal(packet) ?? packet));
  }

  send(packets: readonly Buffer[]): void {
    this.socket.write(this.prepare(packets));
  }

  /** Of the frames that are shorter than the load's. */
  countOf(kind: number): number {
    return this.#shortFrames[kind] as number;
  }

  #count(chunk: Buffer): void {
    for (let start = 0; start < chunk.length; ) {
      if (this.#frameBytes === 0) this.#kind = (chunk[start] as number) & KIND_MASK;
      const end = chunk.indexOf(HDLC.delimiter, start);
      this.#frameBytes += (end < 0 ? chunk.length : end) - start;
      if (end < 0) return;
      if (this.#frameBytes >= MIN_LOAD_FRAME_BYTES) this.received++;
      else if (this.#frameBytes > 0) this.#shortFrames[this.#kind] = this.countOf(this.#kind) + 1;
      this.#frameBytes = 0;
      start = end + 1;
    }
  }
}
