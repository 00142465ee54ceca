import { createPublicKey, generateKeyPairSync, type KeyObject, randomBytes } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { IDENTITY_KEY_BYTES, Identity } from "../../src/crypto/identity.js";
import { RngateError } from "../../src/errors.js";
import { layoutOf } from "../../src/storage/layout.js";
import { namesIn, readRecord, writeRecord } from "../stored-files.js";
import { type KnownKey, vendorKeys } from "./eeprom-image.js";
import {
  fingerprintOf,
  KEY_BITS,
  parsePrivateKey,
  parsePublicKey,
  privateDer,
  publicDer,
} from "./key-formats.js";

export interface SigningKeys {
  readonly eepromKey: KeyObject;
  readonly deviceKey: Identity;
}

const Bytes = v.pipe(
  v.string(),
  v.base64(),
  v.transform((text) => Buffer.from(text, "base64")),
);
const StoredSigning = v.object({ eepromKey: Bytes, deviceKey: Bytes });
const StoredTrusted = v.object({ publicKey: Bytes });
const StoredCounter = v.object({ last: v.pipe(v.number(), v.integer(), v.minValue(0)) });

/** Trusted and retired ones together. */
const MAX_OTHER_KEYS = 64;
const OTHER_KEY = /^(trusted|retired)-[0-9a-f]{64}\.json$/;

export function newDeviceKey(): Identity {
  return new Identity(randomBytes(IDENTITY_KEY_BYTES));
}

/** The keys of a config folder. Each is a small file, read anew each time, as others may write it. */
export class KeyStore {
  readonly #folder: string;

  constructor(configFolder: string) {
    this.#folder = layoutOf(configFolder).rnodeKeys;
  }

  signing(): SigningKeys | undefined {
    return this.#readSigning("signing.json");
  }

  signingOrNew(): SigningKeys {
    const existing = this.signing();
    if (existing) return existing;
    const { privateKey } = generateKeyPairSync("rsa", { modulusLength: KEY_BITS });
    const keys = { eepromKey: privateKey, deviceKey: newDeviceKey() };
    this.use(keys);
    return keys;
  }

  /** Signs with these from now on. The former keys are kept, so their boards remain ours. */
  use(keys: SigningKeys): void {
    const former = this.signing();
    if (former && fingerprintOf(former.eepromKey) !== fingerprintOf(keys.eepromKey)) {
      this.#writeSigning(this.#nameForOther("retired", former.eepromKey), former);
    }
    this.#writeSigning("signing.json", keys);
  }

  trust(publicKey: KeyObject): void {
    const path = join(this.#folder, this.#nameForOther("trusted", publicKey));
    writeRecord(path, { publicKey: publicDer(publicKey).toString("base64") });
  }

  /** Whether it was trusted. */
  distrust(fingerprint: string): boolean {
    const name = this.#others().find((each) => each === `trusted-${fingerprint}.json`);
    if (name) rmSync(join(this.#folder, name));
    return name !== undefined;
  }

  /** Every key by which a signature is recognised. */
  known(): KnownKey[] {
    const names = ["signing.json", ...this.#others()];
    return [...names.flatMap((name) => this.#readKnown(name) ?? []), ...vendorKeys()];
  }

  lastSerialNumber(): number {
    return readRecord(join(this.#folder, "serial.json"), StoredCounter)?.last ?? 0;
  }

  /** Saved before it is used, so that no two boards get the same. */
  takeSerialNumber(): number {
    const next = this.lastSerialNumber() + 1;
    this.countFrom(next);
    return next;
  }

  /** It never counts back. */
  countFrom(last: number): void {
    if (last > this.lastSerialNumber()) writeRecord(join(this.#folder, "serial.json"), { last });
  }

  #others(): string[] {
    return namesIn(this.#folder).filter((name) => OTHER_KEY.test(name));
  }

  #nameForOther(kind: "trusted" | "retired", key: KeyObject): string {
    const name = `${kind}-${fingerprintOf(key)}.json`;
    const others = this.#others();
    if (others.length < MAX_OTHER_KEYS || others.includes(name)) return name;
    const message = `${this.#folder} holds ${MAX_OTHER_KEYS} trusted and former keys. Remove some.`;
    throw new RngateError("too_large", message);
  }

  #readKnown(name: string): KnownKey | undefined {
    if (!name.startsWith("trusted")) {
      const keys = this.#readSigning(name);
      return keys && { verdict: "ours", publicKey: createPublicKey(keys.eepromKey) };
    }
    const path = join(this.#folder, name);
    const stored = readRecord(path, StoredTrusted);
    return stored && { verdict: "trusted", publicKey: parsePublicKey(stored.publicKey, path) };
  }

  #readSigning(name: string): SigningKeys | undefined {
    const path = join(this.#folder, name);
    const stored = readRecord(path, StoredSigning);
    if (!stored) return undefined;
    const eepromKey = parsePrivateKey(stored.eepromKey, path);
    return { eepromKey, deviceKey: new Identity(stored.deviceKey) };
  }

  #writeSigning(name: string, { eepromKey, deviceKey }: SigningKeys): void {
    writeRecord(join(this.#folder, name), {
      eepromKey: privateDer(eepromKey).toString("base64"),
      deviceKey: deviceKey.exportPrivateKey().toString("base64"),
    });
  }
}
