const LETTERS = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"];
/** Browsers name these too, but no radio rules go by them. */
const NOT_COUNTRIES = /^(AC|CP|CQ|DG|EA|EU|EZ|IC|QO|TA|UN|X.|ZZ)$/;

/** From the browser, which spares the panel a list of its own. */
export function countries(): { value: string; label: string }[] {
  const names = new Intl.DisplayNames("en", { type: "region", fallback: "none" });
  const isCurrent = (code: string): boolean => new Intl.Locale(`und-${code}`).region === code;
  return LETTERS.flatMap((first) => LETTERS.map((second) => first + second))
    .filter((code) => !NOT_COUNTRIES.test(code) && names.of(code) && isCurrent(code))
    .map((value) => ({ value, label: names.of(value) ?? value }))
    .sort((one, other) => one.label.localeCompare(other.label, "en"));
}
