import * as v from "valibot";
import { type Option, option, type ValuesOf } from "../../schema/option.js";
import { REGION_NAMES } from "./regions.js";

/** The ways in which a radio can leave its region's limits. */
const CONCERNS = ["frequency", "bandwidth", "power", "duty_cycle"] as const;

export type Concern = (typeof CONCERNS)[number];

export const DIPOLE_GAIN_DBI = 2.15;

/** Not `none`, which differs only by a capital from the `None` that means "as the gateway's". */
export const UNCHECKED = "unchecked";

const CHOICES = [...REGION_NAMES, UNCHECKED] as const;

/** As people type them: EU_868, eu-868, EU 868, 2.4 GHz. */
const SPELLINGS = Object.fromEntries([
  ...REGION_NAMES.flatMap((name) => {
    return ["_", "-", " "].map((gap) => [name.replace(/\d/, `${gap}$&`), name] as const);
  }),
  ["2.4ghz", "ism2400"] as const,
  ["2.4 ghz", "ism2400"] as const,
]);

function concernList(help: string): Option<readonly Concern[]> {
  const { info, schema } = option.list({ help });
  const concern = v.picklist(CONCERNS, `must list some of ${CONCERNS.join(", ")}`);
  const words = v.array(v.pipe(v.string(), v.toLowerCase(), concern));
  const asArray = v.transform((items: readonly string[]) => [...items]);
  return { info: { ...info, choices: CONCERNS }, schema: v.pipe(schema, asArray, words) };
}

export const gatewayRegion = option.choice(
  CHOICES,
  { help: "Whose limits LoRa radios are checked against. Its duty cycle is kept by default." },
  SPELLINGS,
);

export const regionOptions = {
  region: option.choice(
    CHOICES,
    { help: "Whose limits this radio is checked against. Default: as under reticulum." },
    SPELLINGS,
  ),
  antenna_gain: option.number({
    help: "The antenna's gain less the cable's loss, for the region's power limit. The default is a dipole's.",
    unit: "dBi",
    min: -30,
    max: 50,
    default: DIPOLE_GAIN_DBI,
  }),
  region_acknowledged: concernList(
    "Which of the region's limits your licence lets this radio leave: frequency, bandwidth, power, duty_cycle. It only silences those warnings.",
  ),
};

export type RegionOptions = ValuesOf<typeof regionOptions>;
