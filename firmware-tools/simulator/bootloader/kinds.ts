import type { Chip } from "../../flash/flasher.js";
import type { BootloaderKind } from "./bootloader.js";
import { espBootloader } from "./esp.js";

export const BOOTLOADERS: Partial<Record<Chip, BootloaderKind>> = {
  esp32: espBootloader("esp32"),
  esp32s3: espBootloader("esp32s3"),
};
