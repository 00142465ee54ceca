import type { Chip } from "../../flash/flasher.js";
import type { BootloaderKind } from "./bootloader.js";

export const BOOTLOADERS: Partial<Record<Chip, BootloaderKind>> = {};
