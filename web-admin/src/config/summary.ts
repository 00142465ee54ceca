import { labelOf } from "../forms/labels.js";

/** What the form calls a setting such as `reticulum.enable_transport`. */
export function settingLabel(path: string): string {
  return labelOf(path.slice(path.indexOf(".") + 1));
}

/** The gateway's summary of a change ends in the keys that it sets. This names them as the forms do. */
export function inWords(summary: string): string {
  return summary.replace(
    /(^|\. )Set ([\w., ]+?)( and \d+ more)?$/,
    (_all, lead, keys, more = "") => {
      const labels = String(keys)
        .split(", ")
        .map((key) => `“${settingLabel(key)}”`);
      return `${lead}Set ${labels.join(", ")}${more}`;
    },
  );
}
