// npm run image -- --key FILE --cert FILE
import { rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { Command } from "commander";
import { buildRelease } from "./release.js";
import { BuildError, checkout, imageCache } from "./shell.js";
import { readSigner } from "./signing.js";
import { BUILD_TOOLS, requireTools } from "./tools.js";

const NO_KEY = `Give the key that signs updates, and its certificate, with --key and --cert.
To make them, once and outside the checkout:

  openssl req -x509 -newkey rsa:3072 -nodes -days 36500 -subj "/CN=rngate updates" \\
    -keyout ~/rngate-key.pem -out ~/rngate-cert.pem
`;

interface Flags {
  key?: string;
  cert?: string;
  add?: string;
  out?: string;
  xz: boolean;
}

/** npm runs scripts in the checkout, but a path is typed where the builder stands. */
function typedPath(path: string): string {
  return resolve(process.env.INIT_CWD ?? ".", path);
}

function build(flags: Flags): void {
  if (!flags.key || !flags.cert) throw new BuildError(NO_KEY);
  const signer = readSigner(typedPath(flags.key), typedPath(flags.cert));
  requireTools(BUILD_TOOLS);
  const work = join(imageCache, "work");
  const { card, bundle } = buildRelease({
    signer,
    work,
    out: flags.out ? typedPath(flags.out) : join(checkout, "release"),
    additions: flags.add && typedPath(flags.add),
    compress: flags.xz,
  });
  rmSync(work, { recursive: true });
  console.log(`${card}\n${bundle}`);
}

try {
  new Command("npm run image --")
    .description("Builds the SD image for the Raspberry Pi, and the update to the same system")
    .option("--key <file>", "the private key that signs the update")
    .option("--cert <file>", "its certificate, which the image trusts for later updates")
    .option("--add <folder>", "files to lay over the root file system")
    .option("--out <folder>", "where the results go (default: release/)")
    .option("--no-xz", "leave the image uncompressed")
    .action(build)
    .parse();
} catch (error) {
  if (!(error instanceof BuildError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
