import { homedir } from "node:os";
import { join } from "node:path";
import type { Command } from "commander";
import type * as Keys from "../../../firmware-tools/provisioning/keys.js";
import { RngateError } from "../../errors.js";
import { actAsOwnerOf } from "../folder-owner.js";
import { printJson, table } from "../terminal.js";
import { type RNodeFlags, withRNodeOptions } from "./flags.js";
import { confirm } from "./prompt.js";

type Action = (
  tools: typeof Keys,
  store: Keys.KeyStore,
  flags: RNodeFlags,
  argument: string,
) => Promise<string> | string;

const NO_KEY =
  "There is no signing key yet. Provisioning makes one, as does rngate rnode keys make.";

const show: Action = (_tools, store) => (store.signing() ? "The keys:" : NO_KEY);

const make: Action = (_tools, store, { config }) => {
  actAsOwnerOf(config);
  if (store.signing()) return "There is a signing key already, and it is kept.";
  store.signingOrNew();
  return "Made a signing key. rngate backup saves it.";
};

const importKeys: Action = async (tools, store, flags, place) => {
  // The files may be ones that the gateway's user cannot read.
  const found = tools.readRnodeconfKeys(place);
  actAsOwnerOf(flags.config);
  const current = store.signing();
  if (current && !current.eepromKey.equals(found.eepromKey)) {
    await confirm("This replaces the signing key. Boards that it signed stay recognised.", flags);
  }
  tools.importKeys(store, found);
  return "Imported.";
};

const exportKeys: Action = (tools, store, _flags, place) => {
  const keys = store.signing();
  if (!keys) throw new RngateError("no_key", NO_KEY);
  const paths = tools.exportKeys(keys, store.lastSerialNumber(), place);
  return `Wrote ${paths.join(", ")}. The keys are private: keep them safe.`;
};

const trust: Action = (tools, store, { config }, hexOrPath) => {
  const key = tools.readPublicKey(hexOrPath);
  actAsOwnerOf(config);
  store.trust(key);
  return "Trusted.";
};

const distrust: Action = (_tools, store, { config }, fingerprint) => {
  actAsOwnerOf(config);
  if (store.distrust(fingerprint.trim().toLowerCase())) return "No longer trusted.";
  throw new RngateError(
    "no_key",
    "No trusted key has this fingerprint. rngate rnode keys lists them.",
  );
};

async function run(action: Action, command: Command): Promise<void> {
  const flags = command.optsWithGlobals<RNodeFlags>();
  const tools = await import("../../../firmware-tools/provisioning/keys.js");
  const store = new tools.KeyStore(flags.config);
  const heading = await action(tools, store, flags, command.processedArgs[0] ?? "");
  const summary = tools.summarise(store);
  if (flags.json) {
    printJson(summary);
    return;
  }
  const { signing, keys, lastSerialNumber } = summary;
  const rows = keys.map(({ kind, fingerprint }) => [kind, fingerprint]);
  const lines = [...table([[heading]]), ...table([["KEY", "FINGERPRINT"], ...rows])];
  if (signing) lines.push("", "The public key, for rnodeconf --trust-key:", signing.publicKey);
  console.log([...lines, "", `Last serial number: ${lastSerialNumber}`].join("\n"));
}

export function addKeysCommands(rnode: Command): void {
  const keys = rnode.command("keys").description("manage the keys that sign and verify RNodes");
  const add = (usage: string, description: string, action: Action): Command => {
    const command = keys.command(usage, { isDefault: action === show }).description(description);
    return withRNodeOptions(command).action(() => run(action, command));
  };
  add("list", "show the public keys", show);
  add("make", "make a signing key, unless there is one", make);
  add("import", "take over the keys and serial numbers of rnodeconf", importKeys).argument(
    "[FOLDER]",
    "its folder",
    join(homedir(), ".config", "rnodeconf"),
  );
  add("export <FOLDER>", "write the private keys in the form of rnodeconf's folder", exportKeys);
  add("trust <KEY>", "accept boards signed with a public key, given in hex or as a file", trust);
  add("distrust <FINGERPRINT>", "stop trusting a key", distrust);
}
