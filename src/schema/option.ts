import * as v from "valibot";
import { parseQuantity, type Unit } from "./units.js";

/** A value as it stands in a config file of either format: always text, never guessed at. */
export type Written = string | readonly string[];

/** What forms and reference pages need to know about an option. */
export interface OptionInfo {
  readonly kind: "text" | "flag" | "integer" | "number" | "choice" | "list";
  readonly help: string;
  readonly required?: boolean;
  readonly default?: unknown;
  /** Other keys that the reference accepts for the same option. */
  readonly aliases?: readonly string[];
  /** The value never appears in a message, log or API answer. */
  readonly secret?: boolean;
  readonly unit?: Unit;
  readonly min?: number;
  readonly max?: number;
  readonly choices?: readonly string[];
}

export interface Option<Value> {
  readonly info: OptionInfo;
  /** Turns a written value into the typed one. Its messages follow the key: "must be …". */
  readonly schema: v.GenericSchema<unknown, Value>;
}

export type Options = Readonly<Record<string, Option<unknown>>>;

export type ValuesOf<Fields extends Options> = {
  readonly [Key in keyof Fields]: Fields[Key] extends Option<infer Value> ? Value : never;
};

interface Spec<Value> {
  help: string;
  required?: true;
  default?: Value;
  aliases?: readonly string[];
  secret?: true;
}

interface NumberSpec extends Spec<number> {
  min: number;
  max: number;
  unit?: Unit;
}

type Outcome<Given, Value> = Given extends { required: true } | { default: unknown }
  ? Value
  : Value | undefined;

const MAX_TEXT_LENGTH = 1024;
const YES = ["yes", "true", "on", "1"];
const NO = ["no", "false", "off", "0"];

const singleText = v.pipe(
  v.string("must be one value, not a list. Put it in quotes if it contains a comma"),
  v.maxLength(MAX_TEXT_LENGTH, `must be at most ${MAX_TEXT_LENGTH} characters long`),
);

/** Reads yes or no in any of its spellings; undefined if it is neither. */
export function parseFlag(written: Written): boolean | undefined {
  const word = typeof written === "string" ? written.trim().toLowerCase() : "";
  if (YES.includes(word)) return true;
  return NO.includes(word) ? false : undefined;
}

function define<Given extends Spec<unknown>, Value>(
  info: Given & Pick<OptionInfo, "kind" | "choices">,
  schema: v.GenericSchema<unknown, Value>,
): Option<Outcome<Given, Value>> {
  return { info, schema } as Option<Outcome<Given, Value>>;
}

function quantity(spec: NumberSpec): v.GenericSchema<unknown, number> {
  const unit = spec.unit ? ` ${spec.unit}` : "";
  const hint = spec.unit === "Hz" ? ". Add kHz or MHz if that is meant" : "";
  const range = `must be from ${spec.min} to ${spec.max}${unit}${hint}`;
  return v.pipe(
    singleText,
    v.transform((text) => parseQuantity(text, spec.unit)),
    v.number(spec.unit ? `must be a number, in ${spec.unit} or with a unit` : "must be a number"),
    v.minValue(spec.min, range),
    v.maxValue(spec.max, range),
  );
}

/** Builders for the options of an interface type or a config section. */
export const option = {
  text<const Given extends Spec<string>>(spec: Given): Option<Outcome<Given, string>> {
    return define<Given, string>({ ...spec, kind: "text" }, singleText);
  },

  flag<const Given extends Spec<boolean>>(spec: Given): Option<Outcome<Given, boolean>> {
    const schema = v.pipe(
      singleText,
      v.transform((text) => parseFlag(text)),
      v.boolean("must be yes or no"),
    );
    return define<Given, boolean>({ ...spec, kind: "flag" }, schema);
  },

  number<const Given extends NumberSpec>(spec: Given): Option<Outcome<Given, number>> {
    return define<Given, number>({ ...spec, kind: "number" }, quantity(spec));
  },

  integer<const Given extends NumberSpec>(spec: Given): Option<Outcome<Given, number>> {
    const schema = v.pipe(quantity(spec), v.integer("must be a whole number"));
    return define<Given, number>({ ...spec, kind: "integer" }, schema);
  },

  port<const Given extends Spec<number>>(spec: Given): Option<Outcome<Given, number>> {
    const ranged = { ...spec, min: 1, max: 65_535 };
    return option.integer(ranged) as Option<Outcome<Given, number>>;
  },

  /** One of `choices`, in any letter case. `synonyms` maps other spellings onto them. */
  choice<const Choice extends string, const Given extends Spec<NoInfer<Choice>>>(
    choices: readonly Choice[],
    spec: Given,
    synonyms: Readonly<Record<string, NoInfer<Choice>>> = {},
  ): Option<Outcome<Given, Choice>> {
    const spellings = new Map<string, string>(Object.entries(synonyms));
    const schema = v.pipe(
      singleText,
      v.trim(),
      v.toLowerCase(),
      v.transform((text) => spellings.get(text) ?? text),
      v.picklist(choices, `must be one of ${choices.join(", ")}`),
    );
    return define<Given, Choice>({ ...spec, kind: "choice", choices }, schema);
  },

  /** Several values: a YAML list, or text with commas. Empty when unset. */
  list(spec: Omit<Spec<never>, "default" | "required">): Option<readonly string[]> {
    const schema = v.pipe(
      v.union([v.array(singleText), singleText], "must be a list of values"),
      v.transform((items) => (typeof items === "string" ? items.split(",") : items)),
      v.transform((items) => items.map((item) => item.trim()).filter((item) => item !== "")),
    );
    return { info: { ...spec, kind: "list", default: [] }, schema };
  },
};
