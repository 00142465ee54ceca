import * as v from "valibot";
import type { Options, ValuesOf, Written } from "./option.js";

/** Something wrong with one option. The message reads on from the key: "must be …". */
export interface OptionProblem {
  readonly key: string;
  readonly message: string;
}

export type OptionsResult<Fields extends Options> =
  | { readonly values: ValuesOf<Fields>; readonly problems?: undefined }
  | { readonly values?: undefined; readonly problems: readonly OptionProblem[] };

/** Validates written values, given under their main keys, and fills in defaults. */
export function readOptions<Fields extends Options>(
  fields: Fields,
  written: Readonly<Record<string, Written | undefined>>,
): OptionsResult<Fields> {
  const values: Record<string, unknown> = {};
  const problems: OptionProblem[] = [];
  for (const [key, { info, schema }] of Object.entries(fields)) {
    if (written[key] === undefined) {
      if (info.required) problems.push({ key, message: `is missing. Add it: ${info.help}` });
      values[key] = info.default;
      continue;
    }
    const result = v.safeParse(schema, written[key], { abortPipeEarly: true });
    if (result.success) values[key] = result.output;
    else problems.push({ key, message: result.issues[0].message });
  }
  return problems.length > 0 ? { problems } : { values: values as ValuesOf<Fields> };
}
