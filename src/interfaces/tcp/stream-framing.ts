import { type Framing, HDLC, KISS, KISS_DATA, writeFrame } from "../../wire/framing.js";
import type { FrameWriter } from "./send-queue.js";

/** How packets lie in a byte stream. */
export interface StreamFraming {
  readonly framing: Framing;
  /** The bytes of a frame that come before its packet. */
  readonly headerBytes: number;
  readonly writeFrame: FrameWriter;
  /** The packet in a frame, if it holds one. */
  packetIn(frame: Buffer): Buffer | undefined;
}

export const HDLC_STREAM: StreamFraming = {
  framing: HDLC,
  headerBytes: 0,
  writeFrame: (packet, target, offset) => writeFrame(HDLC, packet, target, offset),
  packetIn: (frame) => frame,
};

/** The upper half of a command byte is the TNC's port, and any will do. */
const KISS_COMMAND_MASK = 0x0f;

export const KISS_STREAM: StreamFraming = {
  framing: KISS,
  headerBytes: 1,
  writeFrame(packet, target, offset) {
    // Framed one byte further on, so that the command can replace the opening delimiter.
    const end = writeFrame(KISS, packet, target, offset + 1);
    target[offset] = KISS.delimiter;
    target[offset + 1] = KISS_DATA;
    return end;
  },
  packetIn(frame) {
    const isData = ((frame[0] as number) & KISS_COMMAND_MASK) === KISS_DATA;
    return isData && frame.length > 1 ? frame.subarray(1) : undefined;
  },
};
