import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { RngateError } from "../../errors.js";
import {
  isDamaged,
  readCredential,
  removeCredential,
  securityPath,
  writeCredential,
} from "./files.js";
import { digestOf, Id, isSameSecret, newId, newSecret } from "./secrets.js";

export const MAX_TOKENS = 100;
export const MAX_TOKEN_NAME_LENGTH = 60;

const TOKEN = /^rngate_([0-9a-f]{8})[0-9a-f]{48}$/;

const Stored = v.object({
  name: v.string(),
  readOnly: v.boolean(),
  createdAt: v.string(),
  digest: v.string(),
});

export interface TokenReport {
  readonly id: string;
  readonly name: string;
  readonly readOnly: boolean;
  readonly createdAt: string;
}

/** Bearer tokens: a file for each, which holds only its hash. An unusable file admits nobody. */
export class Tokens {
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = securityPath(folder, "tokens");
  }

  /** Oldest first. */
  list(): TokenReport[] {
    return this.#ids()
      .flatMap((id) => this.#read(id)?.report ?? [])
      .sort((one, other) => one.createdAt.localeCompare(other.createdAt));
  }

  create(name: string, readOnly: boolean): TokenReport & { readonly token: string } {
    const taken = this.#ids();
    if (this.list().length >= MAX_TOKENS) {
      throw new RngateError("too_many_tokens", `There are ${MAX_TOKENS} tokens. Revoke one first.`);
    }
    let id = newId();
    while (taken.includes(id)) id = newId();
    const token = `rngate_${id}${newSecret()}`;
    const facts = { name, readOnly, createdAt: new Date().toISOString() };
    writeCredential(this.#pathOf(id), { ...facts, digest: digestOf(token) });
    return { id, ...facts, token };
  }

  /** What it was, or undefined if there is no such token. */
  revoke(id: string): TokenReport | undefined {
    const report = v.is(Id, id) ? this.#read(id)?.report : undefined;
    if (report) removeCredential(this.#pathOf(id));
    return report;
  }

  find(token: string): TokenReport | undefined {
    const id = TOKEN.exec(token)?.[1];
    const stored = id === undefined ? undefined : this.#read(id);
    return stored && isSameSecret(digestOf(token), stored.digest) ? stored.report : undefined;
  }

  damagedFiles(): string[] {
    return this.#ids()
      .map((id) => this.#pathOf(id))
      .filter((path) => isDamaged(path, Stored));
  }

  #ids(): string[] {
    const names = existsSync(this.#folder) ? readdirSync(this.#folder) : [];
    return names.flatMap((name) => /^([0-9a-f]{8})\.json$/.exec(name)?.[1] ?? []);
  }

  #pathOf(id: string): string {
    return join(this.#folder, `${id}.json`);
  }

  #read(id: string): { report: TokenReport; digest: string } | undefined {
    const { content } = readCredential(this.#pathOf(id), Stored);
    if (!content) return undefined;
    const { digest, ...facts } = content;
    return { report: { id, ...facts }, digest };
  }
}
