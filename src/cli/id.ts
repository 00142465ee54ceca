import type { Command } from "commander";
import { nameHashOf } from "../crypto/hashes.js";
import type { Identity } from "../crypto/identity.js";
import { createIdentity, readIdentity } from "../storage/identity-file.js";
import { readOwnIdentity } from "../storage/own-identity.js";
import { destinationOf } from "../wire/announce.js";
import { hexOf } from "../wire/packed.js";
import type { QueryFlags } from "./ask.js";
import { withQueryOptions } from "./options.js";
import { printJson, table } from "./terminal.js";

interface IdFlags extends QueryFlags {
  readonly name?: string;
}

function show(identity: Identity, { name, json }: IdFlags): void {
  const report = {
    identity: identity.hash.toString("hex"),
    publicKey: identity.publicKey.toString("hex"),
    destination: name ? hexOf(destinationOf(nameHashOf(name), identity.hash)) : undefined,
  };
  const rows = [
    ["Identity", report.identity],
    ["Public key", report.publicKey],
    ...(report.destination ? [["Destination", report.destination]] : []),
  ];
  if (json) printJson(report);
  else console.log(table(rows).join("\n"));
}

export function registerIdCommand(program: Command): void {
  const id = program.command("id").description("make and read identity files, as rnid writes them");
  const nameHelp = "also show its address for a dotted name, such as lxmf.delivery";
  withQueryOptions(id.command("show", { isDefault: true }))
    .description("show an identity's hash and public key")
    .argument("[FILE]", "an identity file (default: the gateway's own)")
    .option("--name <NAME>", nameHelp)
    .action((file: string | undefined, flags: IdFlags) => {
      show(file === undefined ? readOwnIdentity(flags.config) : readIdentity(file), flags);
    });
  withQueryOptions(id.command("new"))
    .description("make an identity")
    .argument("<FILE>", "where to keep its private key; never replaced")
    .option("--name <NAME>", nameHelp)
    .action((file: string, flags: IdFlags) => show(createIdentity(file), flags));
}
