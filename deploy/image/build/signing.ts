import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { linkSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { COMPATIBLE } from "./layout.js";
import { BuildError, emptyFolder, outputOf } from "./shell.js";

const MAX_PEM_BYTES = 64 * 1024;

export interface Signer {
  keyFile: string;
  certificateFile: string;
  /** The certificate alone, even if its file also holds the key. */
  certificate: string;
}

function parse<Value>(file: string, what: string, read: (pem: string) => Value): Value {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new BuildError(`There is no file ${file}`);
  if (stats.size > MAX_PEM_BYTES) throw new BuildError(`${file} is too large to be ${what}`);
  try {
    return read(readFileSync(file, "utf8"));
  } catch {
    throw new BuildError(`${file} is not ${what} in PEM format`);
  }
}

/** Checks the pair now, and not at the end of a long build. */
export function readSigner(keyFile: string, certificateFile: string): Signer {
  const key: KeyObject = parse(keyFile, "a private key with no passphrase", createPrivateKey);
  const certificate = parse(certificateFile, "a certificate", (pem) => new X509Certificate(pem));
  if (!certificate.checkPrivateKey(key)) {
    throw new BuildError(`${certificateFile} is not the certificate of ${keyFile}`);
  }
  if (!certificate.verify(certificate.publicKey)) {
    throw new BuildError(`${certificateFile} is not self-signed, so no box could trust it alone`);
  }
  const { validFrom, validTo } = certificate;
  if (Date.now() < Date.parse(validFrom) || Date.now() > Date.parse(validTo)) {
    throw new BuildError(`${certificateFile} is valid only from ${validFrom} to ${validTo}`);
  }
  return { keyFile, certificateFile, certificate: certificate.toString() };
}

export interface BundleOptions {
  slot: string;
  version: string;
  signer: Signer;
}

/** Makes the signed update at `bundle`. */
export function buildBundle(work: string, bundle: string, options: BundleOptions): void {
  const { slot, version, signer } = options;
  const folder = emptyFolder(join(work, "bundle"));
  linkSync(slot, join(folder, "slot.img"));
  const manifest = [
    `[update]\ncompatible=${COMPATIBLE}\nversion=${version}`,
    // Debian's RAUC 1.13 cannot mount a verity bundle on Linux 6.19 or later.
    "[bundle]\nformat=plain",
    "[image.rootfs]\nfilename=slot.img",
  ];
  writeFileSync(join(folder, "manifest.raucm"), `${manifest.join("\n\n")}\n`);
  rmSync(bundle, { force: true });
  outputOf("rauc", [
    "bundle",
    `--key=${signer.keyFile}`,
    `--cert=${signer.certificateFile}`,
    `--keyring=${signer.certificateFile}`,
    "--mksquashfs-args=-comp zstd -Xcompression-level 3",
    folder,
    bundle,
  ]);
  rmSync(folder, { recursive: true });
}
