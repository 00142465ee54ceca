import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { boardLayer } from "./board.js";
import { buildCard } from "./card.js";
import { buildRoot } from "./root.js";
import { BuildError, checkout, emptyFolder, outputOf, run } from "./shell.js";
import { buildBundle, type Signer } from "./signing.js";
import { buildSlot } from "./slot.js";

export interface ReleaseOptions {
  signer: Signer;
  /** Emptied first. It must be on the same file system as the cache. */
  work: string;
  out: string;
  additions?: string | undefined;
  compress: boolean;
}

export interface Release {
  version: string;
  /** `.img.xz`, or `.img` if it was not to be compressed. */
  card: string;
  bundle: string;
  /** The root file system, in the work folder. */
  root: string;
}

function writeChecksum(file: string): void {
  const line = outputOf("sha256sum", [basename(file)], { cwd: dirname(file) });
  writeFileSync(`${file}.sha256`, line);
}

function compress(card: string): string {
  // Most of it is compressed already, so a higher level gains little.
  run("xz", ["-1", "--threads=0", "--force", card]);
  return `${card}.xz`;
}

export function buildRelease(options: ReleaseOptions): Release {
  const { signer, out, additions } = options;
  if (additions && !statSync(additions, { throwIfNoEntry: false })?.isDirectory()) {
    throw new BuildError(`There is no folder ${additions}`);
  }
  process.umask(0o022);
  const manifest = readFileSync(join(checkout, "package.json"), "utf8");
  const { version } = JSON.parse(manifest) as { version: string };
  const work = emptyFolder(options.work);
  mkdirSync(out, { recursive: true });
  const name = join(out, `rngate-${version}-arm64`);
  const board = boardLayer();

  console.error("Making the root file system");
  const root = buildRoot(work, board, { version, certificate: signer.certificate, additions });
  const slot = buildSlot(work, board, root);
  console.error("Making the update");
  const bundle = `${name}.raucb`;
  buildBundle(work, bundle, { slot, version, signer });
  console.error("Making the card");
  buildCard(work, board, slot, `${name}.img`);
  const card = options.compress ? compress(`${name}.img`) : `${name}.img`;
  for (const file of [card, bundle]) writeChecksum(file);
  return { version, card, bundle, root };
}
