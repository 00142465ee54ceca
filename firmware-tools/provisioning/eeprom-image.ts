import { constants, createPublicKey, type KeyObject, sign, verify } from "node:crypto";
import { RngateError } from "../../src/errors.js";
import { checksumOf, ERASED, Offset, SET } from "../../src/interfaces/rnode/eeprom.js";

export interface EepromContent {
  readonly product: number;
  readonly model: number;
  readonly revision: number;
  readonly serialNumber: number;
  readonly madeAt: Date;
}

export interface KnownKey {
  readonly verdict: "ours" | "trusted" | "vendor";
  readonly publicKey: KeyObject;
}

/** Who signed an EEPROM. "none" is for one that is not provisioned. */
export type SignatureVerdict = KnownKey["verdict"] | "unknown" | "none";

/** The longest that RSA-1024 with SHA-256 has room for, and the only one that rnodeconf takes. */
const PSS = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 94 };
const LAST_UINT32 = 0xffff_ffff;

/** Modulus and exponent of the two keys with which unsigned.io signs the RNodes that it sells. */
const VENDOR_KEYS = [
  [
    "bf831ebd99f43b477caf1a094bec829389da40653e8f1f83fc14bf1b98a3e1cc70e759c213a43f71e5a47eb56a9ca487f241335b3e6ff7cdde0ee0a1c75c698574aeba0485726b6a9dfc046b4188e3520271ee8555a8f405cf21f81f2575771d0b0887adea5dd53c1f594f72c66b5f14904ffc2e72206a6698a490d51ba1105b",
    "010001",
  ],
  [
    "e5d46084e445595376bf7efd9c6ccf19d39abbc59afdb763207e4ff68b8d00ebffb63847aa2fe6dd10783d3ea63b55ac66f71ad885c20e223709f0d51ed5c6c0d0b093be9e1d165bb8a483a548b67a3f7a1e4580f50e75b306593fa6067ae259d3e297717bd7ff8c8f5b07f2bed89929a9a0321026cf3699524db98e2d18fb2d",
    "ff39",
  ],
] as const;

export function vendorKeys(): KnownKey[] {
  const encode = (hex: string): string => Buffer.from(hex, "hex").toString("base64url");
  return VENDOR_KEYS.map(([modulus, exponent]) => {
    const key = { kty: "RSA", n: encode(modulus), e: encode(exponent) };
    return { verdict: "vendor", publicKey: createPublicKey({ key, format: "jwk" }) };
  });
}

function within(what: string, value: number, lowest: number, highest: number): number {
  if (Number.isInteger(value) && value >= lowest && value <= highest) return value;
  const message = `The ${what} must be a whole number from ${lowest} to ${highest}, not ${value}.`;
  throw new RngateError("invalid_argument", message);
}

/** The signed identity up to its lock. It leaves out the settings, which follow the lock. */
export function buildEeprom(content: EepromContent, signingKey: KeyObject): Buffer {
  const image = Buffer.alloc(Offset.lock + 1, ERASED);
  const madeSeconds = Math.floor(content.madeAt.getTime() / 1000);
  image[Offset.product] = within("product", content.product, 0, 255);
  image[Offset.model] = within("model", content.model, 0, 255);
  // The firmware rejects 0 and 255.
  image[Offset.revision] = within("hardware revision", content.revision, 1, 254);
  const serialNumber = within("serial number", content.serialNumber, 1, LAST_UINT32);
  image.writeUInt32BE(serialNumber, Offset.serialNumber);
  image.writeUInt32BE(within("time in seconds", madeSeconds, 0, LAST_UINT32), Offset.made);
  const checksum = checksumOf(image);
  image.set(checksum, Offset.checksum);
  image.set(sign("sha256", checksum, { key: signingKey, ...PSS }), Offset.signature);
  image[Offset.lock] = SET;
  return image;
}

/** For a provisioned EEPROM. */
export function judgeSignature(eeprom: Buffer, keys: readonly KnownKey[]): SignatureVerdict {
  const signature = eeprom.subarray(Offset.signature, Offset.lock);
  const signer = keys.find(({ publicKey }) =>
    verify("sha256", checksumOf(eeprom), { key: publicKey, ...PSS }, signature),
  );
  return signer?.verdict ?? "unknown";
}
