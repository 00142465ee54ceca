import type { Modem } from "../../src/interfaces/rnode/airtime.js";
import { Mcu, Platform } from "../../src/interfaces/rnode/commands.js";
import type { Chip } from "../flash/flasher.js";

export interface Board {
  readonly chip: Chip;
  readonly flashBytes: number;
  /** Of the firmware that it comes with, or is running. */
  readonly version: readonly [major: number, minor: number];
  readonly platform: number;
  readonly mcu: number;
  readonly boardCode: number;
  readonly product: number;
  readonly model: number;
  readonly modem: Modem;
  readonly queueBytes: number;
  readonly queuePackets: number;
  /** What the serial port holds while the firmware is too busy to read it. */
  readonly serialBufferBytes: number;
  readonly hasBattery: boolean;
  readonly hasThermometer: boolean;
  /** What the chip's own loader prints before the firmware runs. */
  readonly loaderText: string;
  /** Set for a board with the Community Edition of the firmware: how each of its radios differs. */
  readonly radios?: readonly Pick<Board, "modem" | "queueBytes">[];
}

const MB = 2 ** 20;
const version = [1, 86] as const;
const roomy = { version, queueBytes: 6144, queuePackets: 200, serialBufferBytes: 6144 };
const esp32 = { ...roomy, platform: Platform.esp32, mcu: Mcu.esp32, hasBattery: true };
const plain = { hasBattery: false, hasThermometer: false, loaderText: "" };
const avr = { ...plain, version, platform: Platform.avr, modem: "sx127x" } as const;

/** The 868 and 915 MHz models, but for the homebrew board, which has no stated band. */
export const boards = {
  "lora32-v2.1": {
    ...esp32,
    chip: "esp32",
    flashBytes: 4 * MB,
    boardCode: 0x37,
    product: 0xb1,
    model: 0xb9,
    modem: "sx127x",
    hasThermometer: false,
    loaderText: "ets Jun  8 2016 00:22:57\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\n",
  },
  "heltec-v3": {
    ...esp32,
    chip: "esp32s3",
    flashBytes: 8 * MB,
    boardCode: 0x3a,
    product: 0xc1,
    model: 0xca,
    modem: "sx126x",
    hasThermometer: true,
    loaderText: "ESP-ROM:esp32s3-20210327\r\nrst:0x1 (POWERON),boot:0x8\r\n",
  },
  rak4631: {
    ...roomy,
    ...plain,
    platform: Platform.nrf52,
    mcu: Mcu.nrf52,
    chip: "nrf52840",
    flashBytes: MB,
    boardCode: 0x51,
    product: 0x10,
    model: 0x12,
    modem: "sx126x",
  },
  "rnode-v1": {
    ...roomy,
    ...avr,
    mcu: Mcu.atmega1284p,
    chip: "atmega1284p",
    flashBytes: 128 * 1024,
    boardCode: 0x31,
    product: 0x03,
    model: 0xa9,
  },
  "homebrew-2560": {
    ...avr,
    mcu: Mcu.atmega2560,
    chip: "atmega2560",
    flashBytes: 256 * 1024,
    boardCode: 0x32,
    product: 0xf0,
    model: 0xfe,
    queueBytes: 5120,
    queuePackets: 24,
    serialBufferBytes: 768,
  },
  "opencom-xl": {
    ...roomy,
    ...plain,
    platform: Platform.nrf52,
    mcu: Mcu.nrf52,
    chip: "nrf52840",
    flashBytes: MB,
    version: [1, 74],
    boardCode: 0x52,
    product: 0x20,
    model: 0x21,
    modem: "sx126x",
    serialBufferBytes: 40_000,
    radios: [
      { modem: "sx126x", queueBytes: 6144 },
      { modem: "sx128x", queueBytes: 40_000 },
    ],
  },
} as const satisfies Record<string, Board>;

export type BoardName = keyof typeof boards;

/** The AVR build has no statistics, airtime locks, firmware hash or reset message. */
export function isAvr(board: Board): boolean {
  return board.platform === Platform.avr;
}

export function isCommunityEdition(board: Board): boolean {
  return board.radios !== undefined;
}

/** The board as each of its radios sees it, by virtual port. */
export function radiosOf(board: Board): Board[] {
  return board.radios?.map((radio) => ({ ...board, ...radio })) ?? [board];
}
