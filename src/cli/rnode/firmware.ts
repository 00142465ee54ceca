import type { Command } from "commander";
import type { BoardType } from "../../../firmware-tools/boards/index.js";
import type { CachedFirmware, FirmwareCache } from "../../../firmware-tools/releases/cache.js";
import { RngateError } from "../../errors.js";
import { actAsOwnerOf } from "../folder-owner.js";
import { counted, formatBytes, printJson, table } from "../terminal.js";
import { type RNodeFlags, withRNodeOptions } from "./flags.js";
import { confirm } from "./prompt.js";

interface Flags extends RNodeFlags {
  readonly board?: string;
  readonly firmwareVersion?: string;
  readonly source?: string;
  readonly sha256?: string;
  readonly all?: boolean;
}

async function openCache({ config }: Flags, source?: string): Promise<FirmwareCache> {
  const { FirmwareCache } = await import("../../../firmware-tools/releases/cache.js");
  return new FirmwareCache(config, source);
}

async function boardNamed(name: string): Promise<BoardType> {
  const { boardByName } = await import("../../../firmware-tools/boards/index.js");
  return boardByName(name);
}

function print(firmware: readonly CachedFirmware[], { json }: Flags, heading: string): void {
  if (json) {
    printJson({ firmware });
    return;
  }
  const rows = firmware.map(({ id, boards, version, bytes, source }) => {
    return [id, boards.join(", "), version ?? "unknown", formatBytes(bytes), source ?? "imported"];
  });
  const lines = rows.length > 0 ? table([["ID", "BOARD", "VERSION", "SIZE", "FROM"], ...rows]) : [];
  console.log([heading, ...lines].join("\n"));
}

async function list(flags: Flags): Promise<void> {
  const firmware = (await openCache(flags)).list();
  const empty =
    "The cache is empty. Fill it with rngate rnode firmware fetch BOARD, or import FILE.";
  print(firmware, flags, firmware.length > 0 ? "In the cache:" : empty);
}

async function fetch(names: readonly string[], flags: Flags): Promise<void> {
  const { configuredSource } = await import(
    "../../../firmware-tools/releases/configured-source.js"
  );
  const all = [...names, ...(flags.board === undefined ? [] : [flags.board])];
  if (all.length === 0) {
    throw new RngateError(
      "invalid_argument",
      "Name a board: rngate rnode firmware fetch heltec-v3",
    );
  }
  const boards = new Set(await Promise.all(all.map(boardNamed)));
  const cache = await openCache(flags, flags.source ?? configuredSource(flags.config));
  actAsOwnerOf(flags.config);
  const fetched: CachedFirmware[] = [];
  for (const board of boards) {
    if (!flags.json) console.error(`Fetching firmware for the ${board.label}.`);
    fetched.push(await cache.fetch(board, { version: flags.firmwareVersion }));
  }
  print(fetched, flags, "Checked against release.json, and in the cache:");
}

async function importFile(path: string, flags: Flags): Promise<void> {
  const { readFirmwareAt } = await import("../../../firmware-tools/releases/local-file.js");
  const board = flags.board === undefined ? undefined : await boardNamed(flags.board);
  const cache = await openCache(flags);
  // The file may be one that the gateway's user cannot read.
  const { bytes, ...found } = readFirmwareAt(path, flags.sha256);
  actAsOwnerOf(flags.config);
  const version = flags.firmwareVersion ?? found.version;
  print([await cache.import(bytes, { ...found, board, version })], flags, "Imported:");
}

async function remove(wanted: string | undefined, flags: Flags): Promise<void> {
  const { firmwareVersion, all } = flags;
  const filters = [wanted, firmwareVersion].filter((each) => each !== undefined);
  const board = flags.board === undefined ? undefined : await boardNamed(flags.board);
  if ((filters.length > 0 || board !== undefined) === (all === true)) {
    throw new RngateError("invalid_argument", "Give an id, a version or a board, or else --all.");
  }
  const cache = await openCache(flags);
  actAsOwnerOf(flags.config);
  const chosen = cache.list().filter(({ id, version, boards }) => {
    const isNamed = filters.every((word) => [id, version, ...boards].includes(word));
    return isNamed && (!board || boards.includes(board.name));
  });
  if (chosen.length === 0 && !all) {
    throw new RngateError("firmware_not_cached", "The cache has no such firmware.");
  }
  if (chosen.length > 0) await confirm(`This removes ${counted(chosen.length, "file")}.`, flags);
  for (const { id } of chosen) cache.remove(id);
  print(chosen, flags, chosen.length > 0 ? "Removed:" : "The cache is empty.");
}

export function addFirmwareCommands(rnode: Command): void {
  const firmware = rnode.command("firmware").description("keep RNode firmware for use offline");
  const add = (usage: string, description: string, isDefault = false): Command =>
    withRNodeOptions(firmware.command(usage, { isDefault }).description(description));

  add("list", "show what the cache holds", true).action((_flags, command: Command) => {
    return list(command.optsWithGlobals());
  });
  add("fetch [BOARD...]", "download a release and check it")
    .option("--board <NAME>", "the same as BOARD")
    .option("--firmware-version <VERSION>", "such as 1.86 (default: the latest)")
    .option("--source <SOURCE>", "official, community or a mirror's URL (default: firmware.source)")
    .action((names: string[], _flags, command: Command) => fetch(names, command.optsWithGlobals()));
  add("import <FILE>", "check a release's zip or hex file, and keep it")
    .option("--board <NAME>", "the board, if the file does not say")
    .option("--firmware-version <VERSION>", "its version, which the file does not hold")
    .option("--sha256 <HEX>", "the hash that it must have")
    .action((path: string, _flags, command: Command) =>
      importFile(path, command.optsWithGlobals()),
    );
  add("remove [WHICH]", "remove firmware by its id, version or board")
    .option("--board <NAME>", "only for this board")
    .option("--firmware-version <VERSION>", "only of this version")
    .option("--all", "empty the cache")
    .action((wanted: string | undefined, _flags, command: Command) => {
      return remove(wanted, command.optsWithGlobals());
    });
}
