import { rmSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { removeCredential } from "../../admin/security/files.js";
import { PasswordFile } from "../../admin/security/password-file.js";
import { hashPassword } from "../../admin/security/password-hash.js";
import { readBytes } from "../../config/source.js";
import { messageOf } from "../../errors.js";
import { syncFolder, writeFileDurably } from "../../storage/durable-file.js";
import { type Host, readText } from "../host.js";
import type { Settings, Store } from "../stores.js";
import { clear, finishClearing } from "./clearing.js";
import { REPORT_NAME, resetFilesIn, setupFilesIn } from "./files.js";
import { type Change, describeMistakes, review } from "./review.js";

const VOLATILE = "The card's data partition is unusable, so this file was left as it is.";

/** The gateway's user must own what is written, and a link of theirs must not lead root astray. */
function asGateway({ paths }: Host, action: () => void): void {
  const { uid, gid } = statSync(paths.gateway);
  const isOther = process.geteuid?.() === 0 && uid !== 0;
  try {
    if (isOther) {
      process.setegid?.(gid);
      process.seteuid?.(uid);
    }
    action();
  } finally {
    if (isOther) {
      process.seteuid?.(0);
      process.setegid?.(0);
    }
  }
}

async function save(host: Host, settings: Store<Settings>, change: Change): Promise<void> {
  const folder = host.paths.gateway;
  if ("settings" in change) return settings.change(change.settings);
  if ("adminPassword" in change) {
    const hash = await hashPassword(change.adminPassword);
    asGateway(host, () => new PasswordFile(folder).write(hash));
    // This owner came by the card, and would not expect an open hotspot.
    if (settings.value.isSettingUp) settings.change({ isSettingUp: false });
    return;
  }
  const { YAML_NAME } = await import("../../config/load.js");
  const { Journal } = await import("../../services/config-manager/journal.js");
  asGateway(host, () => {
    writeFileDurably(join(folder, YAML_NAME), change.configYaml);
    // Or the gateway would undo this along with a change that was never confirmed.
    new Journal(folder, () => {}).close();
  });
}

/** The file goes first: one that stayed would leave the box to any taker after each power cut. */
function resetPassword(host: Host): string[] {
  const files = resetFilesIn(host.paths.bootPartition);
  if (files.length === 0) return [];
  try {
    for (const file of files) rmSync(file);
    syncFolder(host.paths.bootPartition);
    asGateway(host, () => removeCredential(new PasswordFile(host.paths.gateway).path));
    return ["The panel's old password was removed."];
  } catch (error) {
    return [`The panel's password was not reset: ${messageOf(error)}`];
  }
}

class Report {
  readonly #host: Host;
  readonly #lines: string[] = [];

  constructor(host: Host) {
    this.#host = host;
  }

  /** A start with nothing new to say writes nothing, as each write to FAT is a risk. */
  add(lines: readonly string[]): void {
    if (lines.length === 0) return;
    for (const line of lines) this.#host.log(line);
    this.#lines.push(...lines, "");
    const path = join(this.#host.paths.bootPartition, REPORT_NAME);
    const text = `\ufeff${this.#lines.join("\r\n")}`;
    try {
      if (readText(path) !== text.trim()) writeFileDurably(path, text, 0o644);
    } catch (error) {
      this.#host.log(`${REPORT_NAME} was not written: ${messageOf(error)}`);
    }
  }
}

async function applyFile(
  host: Host,
  settings: Store<Settings>,
  path: string,
  report: Report,
): Promise<void> {
  const bytes = readBytes(path);
  const found = await review(bytes);
  const [mistakes, erasures] = [[...found.mistakes], [...found.erasures]];
  const lines: string[] = [];
  for (const { value, summary, line, erasures: own } of found.steps) {
    try {
      await save(host, settings, value);
      lines.push(`Taken: ${summary}.`);
      erasures.push(...own);
    } catch (error) {
      const text = `Saving ${summary} failed, so it stays in this file: ${messageOf(error)}`;
      mistakes.push({ line, text });
    }
  }
  if (lines.length + mistakes.length === 0) return;
  const isVolatile = readText(host.paths.dataState) === "volatile";
  if (isVolatile) lines.push(VOLATILE);
  lines.push(...(mistakes.length > 0 ? describeMistakes(mistakes) : ["There were no mistakes."]));
  report.add([`From ${basename(path)}:`, ...lines]);
  if (!isVolatile) clear(host, path, bytes, erasures);
}

/** Saves first and erases after, so that a power cut at any point loses no setting. */
export async function applyBootFiles(host: Host, settings: Store<Settings>): Promise<void> {
  const report = new Report(host);
  finishClearing(host);
  report.add(resetPassword(host));
  for (const path of setupFilesIn(host.paths.bootPartition)) {
    await applyFile(host, settings, path, report).catch((error) => {
      report.add([`${basename(path)} may still hold passwords: ${messageOf(error)}`]);
    });
  }
}
