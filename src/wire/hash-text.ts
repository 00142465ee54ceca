/**
 * Reads an address or identity hash, also as other tools print it: `<a1b2…>` or `a1:b2:…`.
 * Gives it in lower-case hex, or undefined unless it has 32 hex digits.
 */
export function readHashText(text: string): string | undefined {
  const hex = text.toLowerCase().replace(/[<>:\s]/g, "");
  return /^[0-9a-f]{32}$/.test(hex) ? hex : undefined;
}
