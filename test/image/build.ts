// Builds a release with a throw-away key, and the bad updates that the tests offer it.
import { randomBytes } from "node:crypto";
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { boardLayer } from "../../deploy/image/build/board.js";
import { buildRelease } from "../../deploy/image/build/release.js";
import { emptyFolder, run } from "../../deploy/image/build/shell.js";
import { buildBundle, readSigner, type Signer } from "../../deploy/image/build/signing.js";
import { buildSlot } from "../../deploy/image/build/slot.js";
import { BUILD_TOOLS, requireTools } from "../../deploy/image/build/tools.js";
import { type Built, builtList, testCache } from "./rig/built.js";

requireTools({
  ...BUILD_TOOLS,
  "qemu-system-arm": "/usr/bin/qemu-system-aarch64",
  "libubootenv-tool": "/usr/bin/fw_setenv",
  "openssh-client": "/usr/bin/ssh",
  openssl: "/usr/bin/openssl",
});
emptyFolder(testCache);

function newSigner(name: string): Signer {
  const key = join(testCache, `${name}-key.pem`);
  const certificate = join(testCache, `${name}-cert.pem`);
  const kind = ["-x509", "-newkey", "rsa:3072", "-nodes", "-days", "36500", "-subj", `/CN=${name}`];
  run("openssl", ["req", ...kind, "-keyout", key, "-out", certificate]);
  return readSigner(key, certificate);
}

const signer = newSigner("builder");
const work = join(testCache, "work");
const compress = !process.argv.includes("--no-xz");
const release = buildRelease({ signer, work, out: testCache, compress });
if (compress) run("xz", ["--decompress", "--keep", release.card]);

const crashingBundle = join(testCache, "crashing.raucb");
const crashing = emptyFolder(join(work, "crashing"));
const crash = ["systemd.setenv=NODE_OPTIONS=--require=/missing.js"];
const slot = buildSlot(crashing, boardLayer(), release.root, crash);
buildBundle(crashing, crashingBundle, { slot, version: "crashing", signer });

// These two are refused for their signatures, so they need no system in them.
const small = emptyFolder(join(work, "small"));
const stub = join(small, "stub.img");
writeFileSync(stub, randomBytes(1024 * 1024));
const strangersBundle = join(testCache, "stranger.raucb");
buildBundle(small, strangersBundle, { slot: stub, version: "9", signer: newSigner("stranger") });

// A bundle ends with its signature, and then that signature's length in eight bytes.
const unsignedBundle = join(testCache, "unsigned.raucb");
buildBundle(small, unsignedBundle, { slot: stub, version: "9", signer });
const signed = readFileSync(unsignedBundle);
const signatureBytes = Number(signed.readBigUInt64BE(signed.length - 8));
truncateSync(unsignedBundle, signed.length - 8 - signatureBytes);

const list: Built = {
  ...release,
  download: release.card,
  card: release.card.replace(/\.xz$/, ""),
  crashingBundle,
  strangersBundle,
  unsignedBundle,
};
writeFileSync(builtList, JSON.stringify(list));
