import { messageOf } from "../../errors.js";
import type { Settings } from "../stores.js";
import { type Found, type Mistake, readSetup } from "./read.js";
import type { Erasure } from "./text.js";

const MAX_MISTAKES = 50;

export type Change =
  | { readonly settings: Partial<Settings> }
  | { readonly adminPassword: string }
  | { readonly configYaml: string };

export interface Step extends Found<Change> {
  /** What the report calls it. */
  readonly summary: string;
}

/** What a file asks for, and what is wrong with it. */
export interface Review {
  readonly steps: readonly Step[];
  readonly mistakes: readonly Mistake[];
  readonly erasures: readonly Erasure[];
}

function step<Value>(
  found: Found<Value> | undefined,
  describe: (value: Value) => [summary: string, change: Change],
): Step[] {
  if (!found) return [];
  const [summary, value] = describe(found.value);
  return [{ ...found, value, summary }];
}

async function reviewReadable(bytes: Buffer): Promise<Review> {
  const setup = readSetup(bytes);
  // The config's readers take seconds to load on a Pi, and most starts have no use for them.
  const config =
    setup.configLines.length > 0
      ? (await import("./gateway-config.js")).readGatewayConfig(setup.configLines)
      : undefined;
  const steps = [
    ...step(setup.name, (name) => [`the name ${name}`, { settings: { name } }]),
    ...step(setup.country, (country) => [`the country ${country}`, { settings: { country } }]),
    ...step(setup.wifi, (wifi) => {
      return [
        `the WiFi ${"ssid" in wifi ? JSON.stringify(wifi.ssid) : ""}`,
        { settings: { wifi } },
      ];
    }),
    ...step(setup.hotspotPassword, (hotspotPassword) => {
      return ["the hotspot's password", { settings: { hotspotPassword } }];
    }),
    ...step(setup.adminPassword, (adminPassword) => ["the panel's password", { adminPassword }]),
    ...step(setup.sshKeys, (sshKeys) => {
      const keys = sshKeys.length === 1 ? "1 SSH key" : `${sshKeys.length} SSH keys`;
      return [sshKeys.length > 0 ? keys : "no SSH", { settings: { sshKeys } }];
    }),
    ...step(config?.yaml, (configYaml) => ["the gateway's config", { configYaml }]),
  ];
  return {
    steps,
    mistakes: [...setup.mistakes, ...(config?.mistakes ?? [])],
    erasures: [...setup.erasures, ...(config?.erasures ?? [])],
  };
}

export async function review(bytes: Buffer): Promise<Review> {
  try {
    return await reviewReadable(bytes);
  } catch (error) {
    const text = `The file was not read, and any password is still in it. ${messageOf(error)}`;
    return { steps: [], mistakes: [{ text }], erasures: [] };
  }
}

export function describeMistakes(mistakes: readonly Mistake[]): string[] {
  const inOrder = mistakes.toSorted((one, other) => (one.line ?? 0) - (other.line ?? 0));
  const lines = inOrder.slice(0, MAX_MISTAKES).map(({ line, text }) => {
    const sentence = text.replace(/\p{Cc}/gu, " ").replace(/(?<![.?])$/, ".");
    return line === undefined ? sentence : `Line ${line}: ${sentence}`;
  });
  const more = mistakes.length - lines.length;
  return more > 0 ? [...lines, `And ${more} more.`] : lines;
}
