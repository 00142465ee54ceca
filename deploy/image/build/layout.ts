/** The card. Updates replace only the slots, so these numbers hold for every later release. */
export const MIB = 1024 * 1024;
export const SECTOR_BYTES = 512;

export interface Extent {
  start: number;
  size: number;
}

/** Each copy of the boot state is one sector, in an erase block of its own. */
export const BOOT_STATE_OFFSETS = [4 * MIB, 8 * MIB] as const;

export const BOOT: Extent = { start: 16 * MIB, size: 64 * MIB };
export const SLOT_A: Extent = { start: BOOT.start + BOOT.size, size: 768 * MIB };
export const SLOT_B: Extent = { start: SLOT_A.start + SLOT_A.size, size: SLOT_A.size };
/** As shipped. It grows to the end of the card. */
export const DATA: Extent = { start: SLOT_B.start + SLOT_B.size, size: 160 * MIB };

/** An update must name this, or RAUC refuses it. */
export const COMPATIBLE = "rngate-raspberrypi-arm64-1";

/** Starts that may fail in a row. A proven slot gets more, as weak power also ends a start. */
const TRIAL_ATTEMPTS = 3;
export const GOOD_ATTEMPTS = 9;

function hex(value: number): string {
  return `0x${value.toString(16)}`;
}

/** /etc/fw_env.config, for a card or its image at `device`. */
export function bootStateConfig(device: string): string {
  const lines = BOOT_STATE_OFFSETS.map((offset) => `${device} ${hex(offset)} ${hex(SECTOR_BYTES)}`);
  return `${lines.join("\n")}\n`;
}

const SHARED_VALUES: Record<string, string | number> = {
  COMPATIBLE,
  TRIAL_ATTEMPTS,
  GOOD_ATTEMPTS,
  FIRST_STATE_SECTOR: hex(BOOT_STATE_OFFSETS[0] / SECTOR_BYTES),
  SECOND_STATE_SECTOR: hex(BOOT_STATE_OFFSETS[1] / SECTOR_BYTES),
};

/** Puts the layout's values, and any others, where a source file says `@NAME@`. */
export function fillIn(text: string, others: Record<string, string> = {}): string {
  return text.replace(/@([A-Z_]+)@/g, (placeholder: string, name: string) => {
    const value = others[name] ?? SHARED_VALUES[name];
    if (value === undefined) throw new Error(`There is no value for ${placeholder}`);
    return String(value);
  });
}
