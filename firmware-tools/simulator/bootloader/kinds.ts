import type { Chip } from "../../flash/flasher.js";
import type { BootloaderKind } from "./bootloader.js";
import { espBootloader } from "./esp.js";
import { nrfBootloader } from "./nrf.js";
import { stk500v1 } from "./stk500v1.js";
import { stk500v2 } from "./stk500v2.js";

export const BOOTLOADERS: Partial<Record<Chip, BootloaderKind>> = {
  esp32: espBootloader("esp32"),
  esp32s3: espBootloader("esp32s3"),
  nrf52840: nrfBootloader,
  atmega1284p: stk500v1,
  atmega2560: stk500v2,
};
