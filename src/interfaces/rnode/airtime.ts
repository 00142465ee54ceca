/** The families of Semtech transceivers that RNodes carry. */
export type Modem = "sx126x" | "sx127x" | "sx128x";

export interface Modulation {
  /** In hertz. */
  readonly bandwidth: number;
  readonly spreadingFactor: number;
  /** 5 to 8, for the rates 4/5 to 4/8. */
  readonly codingRate: number;
  /** Default: sx126x, whose frames are the longest below 1 GHz. */
  readonly modem?: Modem;
}

const MAX_FRAME_BYTES = 255;
const RNODE_HEADER_BYTES = 1;
const CRC_BITS = 16;
const LORA_HEADER_BITS = 20;
const MIN_PREAMBLE_SYMBOLS = 18;
/** Above this the firmware shortens its preamble and its contention slots. */
const FAST_BITRATE = 30_000;

export function symbolTimeMs({ bandwidth, spreadingFactor }: Modulation): number {
  return (1000 * 2 ** spreadingFactor) / bandwidth;
}

/** Bits per second after error coding, before preamble and headers. */
export function loraBitrate(modulation: Modulation): number {
  const { bandwidth, spreadingFactor, codingRate } = modulation;
  return (spreadingFactor * 4 * bandwidth) / (codingRate * 2 ** spreadingFactor);
}

/** The preamble that the firmware asks of its modem: 24 ms, or 6 when fast, and 18 symbols or more. */
export function preambleSymbols(modulation: Modulation): number {
  const targetMs = loraBitrate(modulation) > FAST_BITRATE ? 6 : 24;
  return Math.max(MIN_PREAMBLE_SYMBOLS, Math.ceil(targetMs / symbolTimeMs(modulation)));
}

/** The slot in which the firmware counts its wait for a free channel. */
export function contentionSlotMs(modulation: Modulation): number {
  const twelveSymbolsMs = Math.floor(12 * symbolTimeMs(modulation));
  if (twelveSymbolsMs >= 24) return Math.min(twelveSymbolsMs, 100);
  return loraBitrate(modulation) > FAST_BITRATE ? 6 : 24;
}

/** The firmware rounds down, so SF11 at 125 kHz (16.4 ms a symbol) goes without, unlike LoRaWAN. */
function optimisesForLowRate({ bandwidth, spreadingFactor, modem }: Modulation): boolean {
  if (modem === "sx128x") return spreadingFactor > 10;
  return Math.floor(2 ** spreadingFactor / Math.floor(bandwidth / 1000)) > 16;
}

/** Semtech's time on air for one LoRa frame with an explicit header and a CRC. */
export function loraFrameTimeMs(modulation: Modulation, bytes: number, preamble: number): number {
  const { spreadingFactor, codingRate, modem } = modulation;
  const shortSymbols = spreadingFactor < 7 && modem !== "sx127x";
  const syncSymbols = shortSymbols ? 6.25 : 4.25;
  const bitsInFirstBlock = 4 * spreadingFactor - (shortSymbols ? 0 : 8);
  const bitsPerBlock = 4 * (spreadingFactor - (optimisesForLowRate(modulation) ? 2 : 0));

  const remainingBits = 8 * bytes + CRC_BITS + LORA_HEADER_BITS - bitsInFirstBlock;
  const blocks = Math.ceil(Math.max(remainingBits, 0) / bitsPerBlock);
  return (preamble + syncSymbols + 8 + blocks * codingRate) * symbolTimeMs(modulation);
}

/** The lengths of the LoRa frames that carry a packet, each with the RNode's header byte. */
export function loraFrameLengths(packetBytes: number): number[] {
  const room = MAX_FRAME_BYTES - RNODE_HEADER_BYTES;
  if (packetBytes <= room) return [packetBytes + RNODE_HEADER_BYTES];
  // The firmware opens a new frame whenever one fills, so 508 bytes end with an empty third.
  const fullFrames = new Array<number>(Math.floor(packetBytes / room)).fill(MAX_FRAME_BYTES);
  return [...fullFrames, (packetBytes % room) + RNODE_HEADER_BYTES];
}

/** The time on air of one LoRa frame as an RNode sends it. `frameBytes` includes the header byte. */
export function frameAirtimeMs(modulation: Modulation, frameBytes: number): number {
  // On the SX127x alone, the firmware counts four sync symbols as part of its preamble.
  const preamble = preambleSymbols(modulation) - (modulation.modem === "sx127x" ? 4 : 0);
  return loraFrameTimeMs(modulation, frameBytes, preamble);
}

/** The time on air of a whole packet as an RNode sends it. */
export function packetAirtimeMs(modulation: Modulation, packetBytes: number): number {
  const frames = loraFrameLengths(packetBytes);
  return frames.reduce((total, bytes) => total + frameAirtimeMs(modulation, bytes), 0);
}
