import type { EspChip } from "../../flash/flasher.js";
import type { BootloaderHardware } from "./bootloader.js";

const CHIP_MAGIC = 0x40001000;
const SPI_RUN = 1 << 18;
const READ_JEDEC_ID = 0x9f;
const WINBOND = 0x40ef;
const NO_FLASH = 0xffffff;
/** 40 MHz over 115200 baud: the tools work the crystal out from it. */
const UART_DIVIDER = 347;
const Watchdog = { config: 0x60008098, lock: 0x600080b0, key: 0x50d83aa1, fireMs: 20 };

/** Encryption is on as in a finished product, which also bars encrypting through the loader. */
const CHIPS = {
  esp32: {
    magic: 0x00f01d83,
    mac: 0x3ff5a004,
    uartDivider: 0x3ff40014,
    spi: { command: 0x3ff42000, opcode: 0x3ff42024, data: 0x3ff42080 },
    fuses: {
      encryption: [
        [0x3ff5a000, 1 << 20],
        [0x3ff5a018, 1 << 7],
      ],
      secureBoot: [[0x3ff5a018, 1 << 4]],
    },
  },
  esp32s3: {
    magic: 0x9,
    mac: 0x60007044,
    uartDivider: 0x60000014,
    spi: { command: 0x60002000, opcode: 0x60002020, data: 0x60002058 },
    fuses: {
      encryption: [
        [0x60007034, 1 << 18],
        [0x60007030, 1 << 20],
      ],
      secureBoot: [[0x60007038, 1 << 20]],
    },
  },
} as const;

/** The registers that flashing tools use. Any other holds what was written to it, or zero. */
export class EspRegisters {
  /** The ROM reaches the flash only once it is told which pins to use. */
  flashAttached = false;
  readonly #chip: EspChip;
  readonly #hardware: BootloaderHardware;
  readonly #values = new Map<number, number>();

  constructor(chip: EspChip, hardware: BootloaderHardware) {
    this.#chip = chip;
    this.#hardware = hardware;
    const { magic, mac, uartDivider, fuses } = CHIPS[chip];
    this.#values.set(CHIP_MAGIC, magic).set(uartDivider, UART_DIVIDER);
    // 02:00:5e:10:00 and the board's code, which no real device has.
    this.#values.set(mac, 0x5e100000 + hardware.board.boardCode).set(mac + 4, 0x0200);
    const { espSecurity } = hardware.faults;
    if (espSecurity === "encryption" || espSecurity === "secureBoot") {
      for (const [address, bits] of fuses[espSecurity]) this.#values.set(address, bits);
    }
  }

  read(address: number): number {
    return this.#values.get(address) ?? 0;
  }

  write(address: number, value: number, mask: number): void {
    const { spi } = CHIPS[this.#chip];
    if (address === spi.command && value & SPI_RUN) {
      const asksId = (this.read(spi.opcode) & 0xff) === READ_JEDEC_ID;
      this.#values.set(spi.data, asksId ? this.#flashId() : 0);
      return;
    }
    this.#values.set(address, ((this.read(address) & ~mask) | (value & mask)) >>> 0);
    const isArmed = address === Watchdog.config && value >>> 31 === 1;
    if (this.#chip === "esp32s3" && isArmed && this.read(Watchdog.lock) === Watchdog.key) {
      this.#hardware.lifetime.after(Watchdog.fireMs, () => this.#hardware.reset());
    }
  }

  #flashId(): number {
    return this.flashAttached ? (Math.log2(this.#hardware.flash.size) << 16) | WINBOND : NO_FLASH;
  }
}
