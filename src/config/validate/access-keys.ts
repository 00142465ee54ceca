import { distance } from "fastest-levenshtein";

export type AccessKey = "passphrase" | "network_name" | "ifac_size";

/** What other programs, and people guessing, call each key. Letters only. */
const OTHER_NAMES: readonly (readonly [AccessKey, RegExp])[] = [
  ["ifac_size", /^ifac(size|bits|bytes|len|length)$/],
  ["network_name", /^(ifac)?(net(work)?name)|^ifac(name|net|network)$/],
  ["passphrase", /pass(phrase|word|wd|key|code)|net(work)?(key|pass|secret)|accesscode/],
  ["passphrase", /^(pass|psk|secret|sharedsecret|presharedkey)$|^ifac(?!e)/],
];

/** Spellings, and how many slips of the finger away from each a key may be. */
const NEAR: readonly (readonly [AccessKey, string, number])[] = [
  ["passphrase", "passphrase", 3],
  ["network_name", "networkname", 2],
  ["ifac_size", "ifacsize", 2],
  ["passphrase", "ifacnetkey", 2],
  ["network_name", "ifacnetname", 2],
];

/** The access code key that `key` is, or was plainly meant to be. */
export function resemblesAccessKey(key: string): AccessKey | undefined {
  // In "passphrase: abc=", all before the = passes for the key.
  const [beforeColon = ""] = key.split(":");
  const letters = beforeColon.toLowerCase().replace(/[^a-z]/g, "");
  const named = OTHER_NAMES.find(([, pattern]) => pattern.test(letters));
  return (named ?? NEAR.find(([, spelling, slips]) => distance(letters, spelling) <= slips))?.[0];
}
