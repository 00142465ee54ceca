import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Argument, InvalidArgumentError, program } from "commander";
import { Scope } from "../test/support/scope.js";
import { checkBounds, usage } from "./bounds.js";
import { loadTarget, TARGET_NAMES } from "./catalogue.js";
import { recordedInput } from "./current-input.js";
import { folderOf, keep } from "./places.js";

const MAX_MINUTES = 10_000;
const MAX_HEAP_MB = 1024;
/** By the clock, for an input that never returns. bounds.ts judges those that do. */
const HANG_MS = 10 * 60_000;
const HAS_FINDINGS = 2;

function parseMinutes(text: string): number {
  const minutes = Number(text);
  if (minutes > 0 && minutes <= MAX_MINUTES) return minutes;
  throw new InvalidArgumentError(`Give a number above 0, up to ${MAX_MINUTES}.`);
}

async function fuzz(scope: Scope, names: readonly string[], minutes: number): Promise<void> {
  const record = join(scope.folder(), "input");
  writeFileSync(record, "");
  const node = ["--import", "tsx", `--max-old-space-size=${MAX_HEAP_MB}`];
  const args = [...node, "fuzz/search.ts", String(minutes), record, ...names];
  const search = spawn(process.execPath, args, { stdio: "inherit" });
  process.on("SIGINT", () => search.kill("SIGINT"));
  const watchdog = setInterval(() => {
    if (Date.now() - statSync(record).mtimeMs > HANG_MS) search.kill("SIGKILL");
  }, 10_000);
  const [code] = await once(search, "exit");
  clearInterval(watchdog);
  if (code === 0) return;
  process.exitCode = 1;

  const last = recordedInput(record);
  const name = last && names[last.targetIndex];
  if (code === HAS_FINDINGS || !name) return;
  console.log("The fuzzing process hung or died. Its last input:");
  console.log(`npm run fuzz -- ${name} --replay ${keep(folderOf("findings", name), last.input)}`);
}

async function replay(names: readonly string[], file: string): Promise<void> {
  const [name] = names;
  if (name === undefined || names.length > 1) return program.error("--replay needs one target.");
  const target = await loadTarget(name);
  const before = usage();
  const isAccepted = await target.run(readFileSync(file));
  checkBounds(before, usage());
  console.log(`${name} ${isAccepted ? "accepts" : "refuses"} it, and no check fails.`);
}

program
  .name("npm run fuzz --")
  .addArgument(new Argument("[targets...]", "all, unless named").choices(TARGET_NAMES))
  .option("--minutes <N>", "how long to search, in all", parseMinutes, 10)
  .option("--replay <FILE>", "run one saved input, without instrumentation")
  .parse();

const flags = program.opts<{ minutes: number; replay?: string }>();
const names = program.args.length > 0 ? [...new Set(program.args)] : TARGET_NAMES;
const scope = new Scope();
try {
  await (flags.replay ? replay(names, flags.replay) : fuzz(scope, names, flags.minutes));
} finally {
  await scope.close();
}
