import type { KeyObject } from "node:crypto";
import { RngateError } from "../../src/errors.js";
import { readBounded } from "../stored-files.js";
import { fingerprintOf, MAX_KEY_BYTES, parsePublicKey, publicDer } from "./key-formats.js";
import type { KeyStore } from "./key-store.js";

// What `rngate rnode keys` works with.

export { KeyStore } from "./key-store.js";
export { exportKeys, importKeys, readRnodeconfKeys } from "./rnodeconf-folder.js";

/** Only what is public. Keys are in hex, as rnodeconf prints them. */
export interface KeySummary {
  readonly signing:
    | { readonly fingerprint: string; readonly publicKey: string; readonly devicePublicKey: string }
    | undefined;
  readonly keys: readonly { readonly kind: string; readonly fingerprint: string }[];
  readonly lastSerialNumber: number;
}

const MAX_NAME_LENGTH = 256;

export function summarise(store: KeyStore): KeySummary {
  const own = store.signing();
  const signing = own && {
    fingerprint: fingerprintOf(own.eepromKey),
    publicKey: publicDer(own.eepromKey).toString("hex"),
    devicePublicKey: own.deviceKey.signingKey.toString("hex"),
  };
  const keys = store.known().map(({ verdict, publicKey }) => {
    return { kind: verdict, fingerprint: fingerprintOf(publicKey) };
  });
  return { signing, keys, lastSerialNumber: store.lastSerialNumber() };
}

export function readPublicKey(hexOrPath: string): KeyObject {
  if (/^[\s:0-9a-f]{32,4096}$/i.test(hexOrPath)) {
    return parsePublicKey(Buffer.from(hexOrPath), "This");
  }
  const bytes = hexOrPath.length < MAX_NAME_LENGTH && readBounded(hexOrPath, MAX_KEY_BYTES);
  if (bytes) return parsePublicKey(bytes, hexOrPath);
  throw new RngateError("invalid_key", "This is neither a public key in hex nor a file.");
}
