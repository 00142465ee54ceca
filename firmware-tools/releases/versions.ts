import { RngateError } from "../../src/errors.js";

export const VERSION_PATTERN = /^\d{1,3}(?:\.\d{1,3}){1,2}$/;

/** Takes "v1.86" too. */
export function parseVersion(text: string): string {
  const version = text.trim().replace(/^v/i, "");
  if (VERSION_PATTERN.test(version)) return version;
  const message = `A firmware version looks like 1.86, not "${text.slice(0, 40)}".`;
  throw new RngateError("invalid_argument", message);
}

/** Below zero if the first is older. An unknown version is older than any other. */
export function compareVersions(first: string | undefined, second: string | undefined): number {
  const rank = (version: string | undefined): number => {
    const [major = -1, minor = 0, patch = 0] = version?.split(".").map(Number) ?? [];
    return major * 1e6 + minor * 1e3 + patch;
  };
  return rank(first) - rank(second);
}
