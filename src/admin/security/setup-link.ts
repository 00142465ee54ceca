import { hostname, networkInterfaces } from "node:os";
import * as v from "valibot";
import {
  isDamaged,
  readCredential,
  removeCredential,
  securityPath,
  writeCredential,
} from "./files.js";
import { isSameSecret, newSecret } from "./secrets.js";

const Stored = v.object({
  secret: v.pipe(v.string(), v.regex(/^[0-9a-f]{48}$/)),
  /** Where the gateway last listened. */
  url: v.pipe(v.string(), v.url()),
});
type Stored = v.InferOutput<typeof Stored>;

const EVERY_ADDRESS = ["0.0.0.0", "[::]"];

/** The names by which others may reach this host. The likeliest to work comes first. */
function ownHosts(): string[] {
  const addresses = Object.values(networkInterfaces())
    .flatMap((each) => each ?? [])
    .filter(({ family }) => family === "IPv4")
    .sort((one, other) => Number(one.internal) - Number(other.internal))
    .map(({ address }) => address);
  return [...addresses, `${hostname().split(".")[0]}.local`];
}

/** The one-time link for the first password. It stays the same, across restarts, until it is used. */
export class SetupLink {
  readonly #path: string;

  constructor(folder: string) {
    this.#path = securityPath(folder, "setup-link.json");
  }

  offerAt(url: string): void {
    const stored = this.#read();
    if (stored?.url === url) return;
    writeCredential(this.#path, { secret: stored?.secret ?? newSecret(), url });
  }

  /** One for each address of the panel. A browser sends no fragment, so no proxy logs the secret. */
  links(): string[] {
    const stored = this.#read();
    if (!stored) return [];
    const link = new URL(`/#/welcome/${stored.secret}`, stored.url);
    if (!EVERY_ADDRESS.includes(link.hostname)) return [link.href];
    return ownHosts().map((host) => {
      link.hostname = host;
      return link.href;
    });
  }

  accepts(secret: string): boolean {
    const stored = this.#read();
    return stored !== undefined && isSameSecret(secret, stored.secret);
  }

  remove(): void {
    removeCredential(this.#path);
  }

  damagedFiles(): string[] {
    return isDamaged(this.#path, Stored) ? [this.#path] : [];
  }

  #read(): Stored | undefined {
    return readCredential(this.#path, Stored).content;
  }
}
