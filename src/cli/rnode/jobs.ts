import { resolve } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { JobKind } from "../../../firmware-tools/jobs/run-job.js";
import type { Wishes } from "../../../firmware-tools/jobs/shapes.js";
import { RngateError } from "../../errors.js";
import { type RNodeFlags, withRNodeOptions } from "./flags.js";
import { settingOptions, settingsIn } from "./settings.js";

interface JobFlags
  extends RNodeFlags,
    Pick<Wishes, "board" | "band" | "source" | "file" | "force"> {
  readonly firmwareVersion?: string;
  readonly product?: number;
  readonly model?: number;
  readonly hwrev?: number;
}

function hexByte(text: string): number {
  if (/^(0x)?[0-9a-f]{1,2}$/i.test(text.trim())) return Number.parseInt(text, 16);
  throw new InvalidArgumentError("It must be one byte in hex, such as c1.");
}

function revision(text: string): number {
  const value = /^\d{1,3}$/.test(text.trim()) ? Number(text) : 0;
  if (value >= 1 && value <= 254) return value;
  throw new InvalidArgumentError("It must be a whole number from 1 to 254.");
}

const board = (): Option => new Option("--board <NAME>", "one of rngate rnode boards");
const band = (): Option =>
  new Option("--band <BAND>", "low is 433 MHz; high is 868 to 923").choices(["low", "high"]);
const force = (does: string): Option => new Option("--force", does);
const firmware = (): Option[] => [
  board(),
  new Option("--firmware-version <VERSION>", "such as 1.86"),
  new Option("--source <SOURCE>", "where to download from, if it is not in the cache"),
  new Option("--file <FILE>", "a release's zip or hex, which is added to the cache").conflicts([
    "source",
  ]),
];
const codes = (): Option[] =>
  [
    new Option("--product <HEX>", "such as c1").argParser(hexByte),
    new Option("--model <HEX>", "such as ca").argParser(hexByte),
    new Option("--hwrev <N>", "the hardware revision (default: 1)").argParser(revision),
  ].map((option) => option.conflicts(["board", "band"]));

const REPLACES = "replace the identity of a board that is provisioned";

const COMMANDS: readonly (readonly [JobKind, string, Option[]])[] = [
  ["install", "turn a blank board into a working RNode", [...firmware(), band(), force(REPLACES)]],
  ["info", "show what a board is, and whether it works", []],
  ["update", "bring an RNode to the newest firmware", firmware()],
  ["repair", "mend a board whose radio stays off", [board(), band()]],
  ["set", "change a board's own settings", settingOptions()],
  [
    "flash",
    "write firmware, and leave the EEPROM as it is",
    [...firmware(), force("write it even if it is not for the board's model")],
  ],
  [
    "provision",
    "give a board with firmware its identity",
    [board(), band(), ...codes(), force(REPLACES)],
  ],
  ["backup", "save a board's EEPROM", []],
  ["restore", "write a saved EEPROM back", [force("replace another identity")]],
  ["wipe", "erase a board's identity and settings, after a backup", []],
];

function identityIn({ product, model, hwrev }: JobFlags): Wishes["identity"] {
  if (product !== undefined && model !== undefined) return { product, model, revision: hwrev ?? 1 };
  if ((product ?? model ?? hwrev) === undefined) return undefined;
  throw new RngateError("invalid_argument", "Give both --product and --model, or else --board.");
}

async function run(kind: JobKind, command: Command): Promise<void> {
  const flags = command.optsWithGlobals<JobFlags>();
  const [port = "", file = flags.file] = command.args;
  const wishes: Wishes = {
    board: flags.board,
    band: flags.band,
    identity: identityIn(flags),
    version: flags.firmwareVersion,
    source: flags.source,
    file: file && resolve(file),
    force: flags.force,
    settings: kind === "set" ? await settingsIn(command.opts()) : undefined,
  };
  const { runAtTerminal } = await import("./run-at-terminal.js");
  await runAtTerminal({ kind, folder: flags.config, port, wishes }, flags);
}

export function addJobCommands(rnode: Command): void {
  for (const [kind, description, options] of COMMANDS) {
    const command = rnode.command(kind).description(description);
    command.argument("<PORT>", "a device such as /dev/ttyUSB0, or tcp://HOST");
    if (kind === "restore") command.argument("<FILE>", "a backup of ours, or of rnodeconf");
    for (const option of options) command.addOption(option);
    withRNodeOptions(command).action(() => run(kind, command));
  }
  withRNodeOptions(rnode.command("boards"))
    .description("list the boards that can become an RNode")
    .action(async (_, command: Command) => {
      const { printBoards } = await import("./reports.js");
      printBoards(command.optsWithGlobals<RNodeFlags>());
    });
}
