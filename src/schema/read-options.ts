import * as v from "valibot";
import type { Option, Options, ValuesOf, Written } from "./option.js";

/** Something wrong with one option. The message reads on from the key: "must be …". */
export interface OptionProblem {
  readonly key: string;
  readonly message: string;
}

export type OptionsResult<Fields extends Options> =
  | { readonly values: ValuesOf<Fields>; readonly problems?: undefined }
  | { readonly values?: undefined; readonly problems: readonly OptionProblem[] };

/** Validates one written value. The problem never quotes it. */
export function readOption<Value>(
  { schema }: Option<Value>,
  written: Written,
): { value?: Value; problem?: string } {
  const result = v.safeParse(schema, written, { abortPipeEarly: true });
  return result.success ? { value: result.output } : { problem: result.issues[0].message };
}

/** Validates written values, given under their main keys, and fills in defaults. */
export function readOptions<Fields extends Options>(
  fields: Fields,
  written: Readonly<Record<string, Written | undefined>>,
): OptionsResult<Fields> {
  const values: Record<string, unknown> = {};
  const problems: OptionProblem[] = [];
  for (const [key, field] of Object.entries(fields)) {
    const { info } = field;
    if (written[key] === undefined) {
      if (info.required) problems.push({ key, message: `is missing. Add it: ${info.help}` });
      values[key] = info.default;
      continue;
    }
    const { value, problem } = readOption(field, written[key]);
    if (problem === undefined) values[key] = value;
    else problems.push({ key, message: problem });
  }
  return problems.length > 0 ? { problems } : { values: values as ValuesOf<Fields> };
}
