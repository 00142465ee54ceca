import { closest } from "fastest-levenshtein";
import { RngateError } from "../../src/errors.js";
import { modelByCode, type RNodeModel } from "../../src/interfaces/rnode/models.js";
import type { Chip } from "../flash/flasher.js";
import { CHIPS, isEsp } from "./chips.js";
import { type Feature, ROWS, type Row } from "./table.js";

export const BANDS = ["low", "high"] as const;
export type Band = (typeof BANDS)[number];

export interface BoardType {
  readonly name: string;
  readonly label: string;
  readonly chip: Chip;
  readonly flashBytes: number;
  /** Built into the firmware, so it says which image runs, not which board. */
  readonly boardCode: number;
  readonly product: number;
  readonly models: { readonly low: RNodeModel | undefined; readonly high: RNodeModel };
  /** Every model that its firmware takes. */
  readonly modelCodes: readonly number[];
  readonly file: string;
  readonly communityFile: string;
  readonly communityOnly: boolean;
  /** As vendor:product. Only a hint, since many boards share a USB bridge. */
  readonly usbIds: readonly string[];
  readonly features: readonly Feature[];
  /** How a person puts it into its bootloader. */
  readonly buttonAdvice: string;
}

/** What a running board says of itself. Product and model are known once it is provisioned. */
export interface BoardReport {
  readonly mcu?: number | undefined;
  readonly boardCode?: number | undefined;
  readonly product?: number | undefined;
  readonly model?: number | undefined;
}

function knownModel(code: number): RNodeModel {
  const model = modelByCode(code);
  if (!model) throw new Error(`The table of boards names an unknown model, ${code}.`);
  return model;
}

function buttonAdvice(chip: Chip, button: string | undefined): string {
  if (chip === "nrf52840") return "Press the reset button twice, quickly.";
  if (!isEsp(chip)) return "Press the reset button once, just as the writing begins.";
  if (chip === "esp32" && !button) {
    return "Hold BOOT, press RST, then let go. Without a BOOT button, join GPIO0 to GND while you press RST.";
  }
  return `Hold ${button ?? "BOOT"} down, press and release RST, then let go.`;
}

function fromRow(row: Row): BoardType {
  const [name, chip, boardCode, product, { low, high }, file, usbIds, features, more = {}] = row;
  const models = { low: low === undefined ? undefined : knownModel(low), high: knownModel(high) };
  return {
    ...{ name, chip, boardCode, product, models, file, usbIds, features },
    label: more.variant ? `${models.high.name} (${more.variant})` : models.high.name,
    flashBytes: more.flashMegabytes ? more.flashMegabytes * 2 ** 20 : CHIPS[chip].flashBytes,
    modelCodes: [...new Set([low, high, more.otherModel])].filter((code) => code !== undefined),
    communityFile: more.communityFile ?? file,
    communityOnly: more.communityOnly ?? false,
    buttonAdvice: buttonAdvice(chip, more.button),
  };
}

export const BOARDS: readonly BoardType[] = ROWS.map(fromRow);

const MAX_NAME_LENGTH = 40;

export function boardByName(name: string): BoardType {
  const wanted = name.trim().toLowerCase().replaceAll("_", "-").slice(0, MAX_NAME_LENGTH);
  const board = BOARDS.find((each) => each.name === wanted);
  if (board) return board;
  const names = BOARDS.map((each) => each.name);
  const message = `There is no board "${wanted}". Did you mean ${closest(wanted, names)}? The boards are ${names.join(", ")}.`;
  throw new RngateError("unknown_board", message);
}

/** Those that the USB id hints at come first. */
export function boardsWithChip(chip: Chip, usbId?: string): BoardType[] {
  const rank = (board: BoardType): number => Number(!board.usbIds.includes(usbId ?? ""));
  const boards = BOARDS.filter((board) => board.chip === chip);
  return boards.sort((first, second) => rank(first) - rank(second));
}

/**
 * The boards that it may be. There can be several even for a provisioned one: a LoRa32 v2.1 with a
 * TCXO reports what one without does, and needs another image. The EEPROM outweighs the board code,
 * which is wrong when the wrong firmware runs.
 */
export function boardsReporting({ mcu, boardCode, product, model }: BoardReport): BoardType[] {
  const possible = BOARDS.filter((board) => mcu === undefined || CHIPS[board.chip].mcu === mcu);
  const hasCode = (board: BoardType): boolean => board.boardCode === boardCode;
  const byModel = possible.filter((board) => board.modelCodes.includes(model ?? -1));
  const byProduct = byModel.filter((board) => board.product === product);
  const byEeprom = byProduct.length > 0 ? byProduct : byModel;
  if (byEeprom.length === 0) return possible.filter(hasCode);
  return byEeprom.some(hasCode) ? byEeprom.filter(hasCode) : byEeprom;
}

/** The bands to choose from. With only one, there is nothing to ask. */
export function bandsOf({ models }: BoardType): Band[] {
  return models.low && models.low !== models.high ? [...BANDS] : ["high"];
}

export function modelFor(board: BoardType, band: Band | undefined): RNodeModel {
  if (band === undefined && bandsOf(board).length > 1) {
    const message = `The ${board.label} is made for two bands. Say which: --band low (433 MHz) or --band high (868 and 915 MHz).`;
    throw new RngateError("band_needed", message);
  }
  const model = board.models[band ?? "high"];
  if (model) return model;
  throw new RngateError("no_such_band", `The ${board.label} is not made for the low band.`);
}

/** Whether firmware with this board code starts its radio with this product and model. */
export function firmwareAccepts(boardCode: number, product: number, model: number): boolean {
  const builds = BOARDS.filter((board) => board.boardCode === boardCode);
  const platforms = builds.map((board) => CHIPS[board.chip].platform);
  const isKnownProduct = BOARDS.some(
    (board) => board.product === product && platforms.includes(CHIPS[board.chip].platform),
  );
  return isKnownProduct && builds.some((board) => board.modelCodes.includes(model));
}
