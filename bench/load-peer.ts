import type { Socket } from "node:net";
import type { AccessCode } from "../src/wire/access-code.js";
import { encodeFrame, HDLC } from "../src/wire/framing.js";

/** Announces are shorter than this, and the load's packets longer. */
const MIN_LOAD_FRAME_BYTES = 350;

/** A peer that costs as little as it can: it sends prepared bytes, and only counts what comes. */
export class LoadPeer {
  readonly socket: Socket;
  /** Frames as long as the load's packets. */
  received = 0;
  onData: () => void = () => {};
  readonly #accessCode: AccessCode | undefined;
  #sinceDelimiter = 0;

  constructor(socket: Socket, accessCode: AccessCode | undefined) {
    this.socket = socket;
    this.#accessCode = accessCode;
    socket.on("data", (chunk: Buffer) => {
      this.#count(chunk);
      this.onData();
    });
  }

  prepare(packets: readonly Buffer[]): Buffer {
    const frames = packets.map((packet) => this.#accessCode?.seal(packet) ?? packet);
    return Buffer.concat(frames.map((frame) => encodeFrame(HDLC, frame)));
  }

  #count(chunk: Buffer): void {
    let start = 0;
    for (;;) {
      const end = chunk.indexOf(HDLC.delimiter, start);
      if (end < 0) break;
      if (this.#sinceDelimiter + end - start >= MIN_LOAD_FRAME_BYTES) this.received++;
      this.#sinceDelimiter = 0;
      start = end + 1;
    }
    this.#sinceDelimiter += chunk.length - start;
  }
}
