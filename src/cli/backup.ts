import { resolve } from "node:path";
import type { Command } from "commander";
import { RngateError } from "../errors.js";
import type { Restored } from "../services/config-manager/shapes.js";
import type { QueryFlags } from "./ask.js";
import { askUnseen } from "./ask-unseen.js";
import {
  askForChange,
  type ChangeFlags,
  isRunning,
  noRollbackOption,
  printApplied,
} from "./config-changes.js";
import { actAsOwnerOf } from "./folder-owner.js";
import { withQueryOptions } from "./options.js";
import { counted, exitSoon, printable, printJson } from "./terminal.js";

interface PassphraseFlags {
  readonly passphraseFile?: string;
}

/** Never from an argument, which other users of the machine can see. */
async function passphraseOf({ passphraseFile }: PassphraseFlags, isNew: boolean): Promise<string> {
  if (passphraseFile !== undefined) {
    const { decodeSource, readBytes } = await import("../config/source.js");
    const { lines, damaged } = decodeSource(passphraseFile, readBytes(passphraseFile));
    if (!damaged) return lines[0] ?? "";
    throw new RngateError("invalid_passphrase", `Save ${passphraseFile} as UTF-8.`);
  }
  if (!process.stdin.isTTY) {
    const message = "There is no terminal to ask for the passphrase. Give --passphrase-file FILE.";
    throw new RngateError("invalid_passphrase", message);
  }
  const questions = ["Passphrase of the backup: ", ...(isNew ? ["Once more: "] : [])];
  const answers = await askUnseen(questions, () => process.exit(130));
  if (!answers) throw new RngateError("invalid_passphrase", "No passphrase was given.");
  const [passphrase = "", again] = answers;
  if (!isNew || passphrase === again) return passphrase;
  throw new RngateError("invalid_passphrase", "The two passphrases differ.");
}

async function backUp(file: string, flags: QueryFlags & PassphraseFlags): Promise<void> {
  const { createFileDurably, isPresent } = await import("../storage/durable-file.js");
  const { sealBackup } = await import("../services/backup/archive.js");
  const { collectBackup } = await import("../services/backup/collect.js");
  if (isPresent(file)) {
    throw new RngateError("file_exists", `${file} exists already. Give another name.`);
  }
  const backup = collectBackup(flags.config);
  createFileDurably(file, await sealBackup(backup, await passphraseOf(flags, true)));
  const keys = [
    ...Object.keys(backup.keys),
    ...(backup.networkIdentity ? ["network_identity"] : []),
  ];
  if (flags.json) return printJson({ file, keys });
  const held = `the identity, the config and ${counted(keys.length, "other key")}`;
  console.log(printable(`Wrote ${file}: ${held}. Without the passphrase it cannot be opened.`));
}

async function restore(file: string, flags: ChangeFlags & PassphraseFlags): Promise<void> {
  const { openBackup, readBackupFile } = await import("../services/backup/archive.js");
  const { restoreWhileStopped } = await import("../services/backup/restore.js");
  const sealed = readBackupFile(file);
  const passphrase = await passphraseOf(flags, false);
  const backup = await openBackup(sealed, passphrase);
  const isLive = await isRunning(flags.config);
  if (!isLive) actAsOwnerOf(flags.config);
  const restored = isLive
    ? await askForChange<Restored>(flags, "backup-restore", { file: resolve(file), passphrase })
    : await restoreWhileStopped(flags.config, backup);
  if (flags.json) return printJson(restored);
  console.log(
    `Identity ${restored.identity}; ${counted(restored.keys.length, "key file")} written.`,
  );
  if (restored.keptIn) console.log(printable(`What was replaced is in ${restored.keptIn}.`));
  printApplied({ ...restored, diff: "" });
}

export function registerBackupCommands(program: Command): void {
  const add = (name: string, description: string): Command =>
    withQueryOptions(program.command(name).description(description))
      .argument("<FILE>", "the backup")
      .option("--passphrase-file <FILE>", "take the passphrase from its first line (default: ask)")
      .hook("postAction", exitSoon);
  add("backup", "write the identity, config and keys into one encrypted file").action(backUp);
  add("restore", "restore a backup, and keep what it replaces")
    .addOption(noRollbackOption())
    .action(restore);
}
