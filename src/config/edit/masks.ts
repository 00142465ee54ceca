import { RngateError } from "../../errors.js";
import { ConfigError } from "../problems.js";
import { TOP_NAMES } from "../settings.js";
import type { Node, Section } from "../tree.js";
import { readYaml, UNKNOWN_ALIAS } from "../yaml/read.js";
import { type IsSecretKey, MASK, type Span, secretSpans } from "./secret-spans.js";

export function holdsMask(text: string): boolean {
  return text.search(MASK) >= 0;
}

function replaceSpans(
  lines: readonly string[],
  isSecret: IsSecretKey,
  maskFor: (secret: string) => string,
): string[] {
  const spans = secretSpans(lines, isSecret);
  return lines.map((line, index) => {
    let [masked, done] = ["", 0];
    for (const { start, end } of spans[index] ?? []) {
      masked += line.slice(done, start) + maskFor(line.slice(start, end));
      done = end;
    }
    return masked + line.slice(done);
  });
}

/** The same lines, for reading only: their secrets cannot be put back. */
export function blankSecrets(lines: readonly string[], isSecret: IsSecretKey): string[] {
  return replaceSpans(lines, isSecret, () => "<secret>");
}

/** Undefined unless it is YAML. */
export function rootOf(lines: readonly string[]): Section | undefined {
  try {
    return readYaml({ file: "", lines, damaged: false }).root;
  } catch (error) {
    if (error instanceof ConfigError) return undefined;
    throw error;
  }
}

function wouldShow(line: number): RngateError {
  const fix = "A mask may stand only for the value of a secret key. Remove it, or type a value.";
  return new RngateError("secret_exposed", `Line ${line} would show a secret. ${fix}`);
}

/** Takes secrets out of a text for editing, and puts them back only where they stay secret. */
export class Masks {
  readonly #isSecret: IsSecretKey;
  readonly #secrets: string[] = [];
  /** Where the file's own writer has let another key share a secret. */
  readonly #sharedAlready = new Set<string>();

  constructor(isSecret: IsSecretKey) {
    this.#isSecret = isSecret;
  }

  /** Numbers the masks in order, so the same text always gets the same ones. */
  hide(lines: readonly string[]): string[] {
    const masked = replaceSpans(lines, this.#isSecret, (secret) => {
      return `<secret-${this.#secrets.push(secret)}>`;
    });
    for (const use of this.#openUses(masked).keys()) this.#sharedAlready.add(use);
    return masked;
  }

  reveal(masked: readonly string[]): string[] {
    for (const [use, line] of this.#openUses(masked)) {
      if (!this.#sharedAlready.has(use)) throw wouldShow(line);
    }
    const filled = masked.map((line, index) => this.#fill(line, index + 1));
    const lines = filled.map(({ text }) => text);
    const hidden = secretSpans(lines, this.#isSecret);
    const exposed = filled.findIndex(({ places }, index) => {
      const isHidden = ({ start, end }: Span): boolean =>
        hidden[index]?.some((span) => span.start <= start && end <= span.end) === true;
      return !places.every(isHidden);
    });
    if (exposed >= 0) throw wouldShow(exposed + 1);
    return lines;
  }

  #fill(line: string, lineNumber: number): { text: string; places: Span[] } {
    const places: Span[] = [];
    let shift = 0;
    const text = line.replace(MASK, (mask, number: string | undefined, offset: number) => {
      const secret = this.#secrets[Number(number) - 1];
      if (secret === undefined) {
        const message = `Line ${lineNumber}: ${mask} stands for no stored secret. Type the value.`;
        throw new RngateError("unknown_mask", message);
      }
      // Its own quotes would otherwise become part of a passphrase.
      if (/['"]/.test(line[offset - 1] ?? "") && !holdsMask(secret)) {
        const message = `Line ${lineNumber}: remove the quotes around ${mask}.`;
        throw new RngateError("unknown_mask", message);
      }
      places.push({ start: offset + shift, end: offset + shift + secret.length });
      shift += secret.length - mask.length;
      return secret;
    });
    return { text, places };
  }

  /** The lines on which a mask, perhaps by an alias, ends up in a name or an ordinary value. */
  #openUses(masked: readonly string[]): Map<string, number> {
    const uses = new Map<string, number>();
    const hidesAnchor = this.#secrets.some((secret) => secret.includes("&"));
    const walk = (node: Node, above: readonly string[]): void => {
      const path = [...above, node.name];
      const isUnread = !TOP_NAMES.includes(path[0] ?? "") && node.name !== "type";
      const value = node.kind === "entry" ? String(node.value) : "";
      // An alias that leads nowhere here may lead to an anchor that is inside a mask.
      const mayReachMask = hidesAnchor && node.kind === "entry" && node.fault === UNKNOWN_ALIAS;
      const isOpen = (holdsMask(value) || mayReachMask) && !this.#isSecret(node.name) && !isUnread;
      if (isOpen || holdsMask(node.name)) uses.set(JSON.stringify([path, value]), node.line);
      if (node.kind === "section") for (const child of node.children) walk(child, path);
    };
    for (const node of rootOf(masked)?.children ?? []) walk(node, []);
    return uses;
  }
}
