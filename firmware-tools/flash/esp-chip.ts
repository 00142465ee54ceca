import type { ESPLoader, FlashSizeValues } from "esptool-js";
import type { EspChip } from "./flasher.js";

export type EspProtection = "secure boot" | "flash encryption" | "secure download mode";

const CHIPS: Record<string, EspChip> = { ESP32: "esp32", "ESP32-S3": "esp32s3" };

/** The first ESP32 has no command for these, so its fuses are read. */
const Esp32Fuse = { cryptCount: 0x3ff5a000, secureBoot: 0x3ff5a018 };
const S3 = {
  watchdogConfig: 0x60008098,
  watchdogTicks: 0x6000809c,
  watchdogLock: 0x600080b0,
  superWatchdogConfig: 0x600080b4,
  superWatchdogLock: 0x600080b8,
  bootOptions: 0x6000812c,
};
const WATCHDOG_KEY = 0x50d83aa1;
const SUPER_WATCHDOG_KEY = 0x8f1d312a;
const SUPER_WATCHDOG_FEEDS_ITSELF = 0x80000000;
/** Enabled, with a first stage that resets the whole chip. */
const WATCHDOG_RESETS_CHIP = 0xd0000102;
const WATCHDOG_TICKS = 2000;
const FORCE_DOWNLOAD = 1;

/** Undefined for a chip that no RNode firmware is built for. */
export function chipOf(loader: ESPLoader): EspChip | undefined {
  return CHIPS[loader.chip.CHIP_NAME];
}

/** Encryption is on while an odd number of its fuses is blown. */
function isEncrypting(cryptCount: number): boolean {
  return cryptCount.toString(2).replaceAll("0", "").length % 2 === 1;
}

export async function protectionOf(loader: ESPLoader): Promise<EspProtection | undefined> {
  if (loader.secureDownloadMode) return "secure download mode";
  const chip = chipOf(loader);
  if (chip === "esp32") {
    if ((await loader.readReg(Esp32Fuse.secureBoot)) & 0x30) return "secure boot";
    const cryptCount = ((await loader.readReg(Esp32Fuse.cryptCount)) >>> 20) & 0x7f;
    if (isEncrypting(cryptCount)) return "flash encryption";
  } else if (chip === "esp32s3") {
    const { parsedFlags, flashCryptCnt } = await loader.getSecurityInfo();
    if (parsedFlags.SECURE_BOOT_EN) return "secure boot";
    if (isEncrypting(flashCryptCnt)) return "flash encryption";
  }
  return undefined;
}

/** Undefined if the flash chip does not answer, or gives a size that is not known. */
export async function flashBytesOf(loader: ESPLoader): Promise<number | undefined> {
  const size = await loader.detectFlashSize();
  return size === undefined ? undefined : loader.flashSizeBytes(size as FlashSizeValues);
}

/** A reset over USB leaves the S3's watchdogs running, and they would strike during flashing. */
export async function calmWatchdogs(loader: ESPLoader): Promise<void> {
  await loader.writeReg(S3.watchdogLock, WATCHDOG_KEY);
  await loader.writeReg(S3.watchdogConfig, 0);
  await loader.writeReg(S3.watchdogLock, 0);
  await loader.writeReg(S3.superWatchdogLock, SUPER_WATCHDOG_KEY);
  const feeds = SUPER_WATCHDOG_FEEDS_ITSELF;
  await loader.writeReg(S3.superWatchdogConfig, feeds, feeds);
  await loader.writeReg(S3.superWatchdogLock, 0);
}

/** Unlike a reset over USB, this makes the S3 look at its BOOT pin again. It needs no lines. */
export async function resetByWatchdog(loader: ESPLoader): Promise<void> {
  await loader.writeReg(S3.bootOptions, 0, FORCE_DOWNLOAD);
  await loader.writeReg(S3.watchdogLock, WATCHDOG_KEY);
  await loader.writeReg(S3.watchdogTicks, WATCHDOG_TICKS);
  await loader.writeReg(S3.watchdogConfig, WATCHDOG_RESETS_CHIP);
}
