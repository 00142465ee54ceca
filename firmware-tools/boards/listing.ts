import * as v from "valibot";
import { CHIPS } from "./chips.js";
import { BANDS, BOARDS, bandsOf } from "./index.js";

export const ListedBoard = v.object({
  name: v.string(),
  label: v.string(),
  chip: v.string(),
  chipLabel: v.string(),
  bands: v.array(v.picklist(BANDS)),
  features: v.array(v.string()),
});
export type ListedBoard = v.InferOutput<typeof ListedBoard>;

/** The table as the command and the API give it. */
export function listBoards(): ListedBoard[] {
  return BOARDS.map((board) => {
    const { name, label, chip, features } = board;
    const chipLabel = CHIPS[chip].label;
    return { name, label, chip, chipLabel, bands: bandsOf(board), features: [...features] };
  });
}
