import { MAX_PACKET_BYTES } from "../../src/interfaces/rnode/commands.js";

const FRAME_PAYLOAD_BYTES = 254;
const SPLIT_FLAG = 0x01;

/** The LoRa frames of a packet, each led by a header of a 4-bit sequence number and flags. */
export function splitPacket(packet: Buffer, sequence: number): Buffer[] {
  if (packet.length === 0 || packet.length > MAX_PACKET_BYTES) return [];
  if (packet.length <= FRAME_PAYLOAD_BYTES) return [Buffer.of(sequence << 4, ...packet)];

  const header = (sequence << 4) | SPLIT_FLAG;
  const frames: Buffer[] = [];
  // A full frame is always followed by another, so 508 bytes end with an empty third.
  for (let start = 0; start <= packet.length; start += FRAME_PAYLOAD_BYTES) {
    frames.push(Buffer.of(header, ...packet.subarray(start, start + FRAME_PAYLOAD_BYTES)));
  }
  return frames;
}

/** Joins any two successive split frames of one sequence number, whether they belong or not. */
export class PacketJoiner {
  #firstHalf: Buffer | undefined;

  add(frame: Buffer): Buffer | undefined {
    const header = frame.readUInt8(0);
    const firstHalf = this.#firstHalf;
    this.#firstHalf = undefined;
    if (!(header & SPLIT_FLAG)) return frame.subarray(1);
    if (firstHalf?.[0] === header) return Buffer.concat([firstHalf.subarray(1), frame.subarray(1)]);
    this.#firstHalf = frame;
    return undefined;
  }
}
