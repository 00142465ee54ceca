import { cpus } from "node:os";
import { Command, InvalidArgumentError } from "commander";
import { table } from "../src/cli/terminal.js";
import { messageOf } from "../src/errors.js";
import { Scope } from "../test/support/scope.js";
import { type Contender, otherDaemon, portableRngate, rngate, rnsd } from "./contenders.js";
import { measureFloods } from "./floods.js";
import { measureLargeFile } from "./large-file.js";
import { measureLossyTransfers } from "./lossy-transfers.js";
import { measureMesh } from "./mesh.js";
import { meets, rowOf, type Values } from "./report.js";
import { announces, behindBursts } from "./work/announces.js";
import { clients } from "./work/clients.js";
import { accessCodes, forwarding } from "./work/forwarding.js";
import { idle, start } from "./work/idle.js";
import { links } from "./work/links.js";
import { mining } from "./work/mining.js";
import { paths } from "./work/paths.js";
import { resource } from "./work/resource.js";
import type { Workload } from "./workload.js";

interface Flags {
  readonly only?: string;
  readonly rounds: number;
  readonly peer: string[];
  readonly portable?: true;
  readonly idleMinutes: number;
}

function count(text: string): number {
  if (/^[1-9]\d{0,3}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number from 1 to 9999.");
}

const program = new Command("npm run bench --")
  .option("--only <NAMES>", "run only the work whose name contains one of these, parted by commas")
  .option("--rounds <N>", "how many runs each figure is the median of", count, 3)
  .option(
    "--peer <COMMAND>",
    "add a daemon; {} stands for its rnsd folder, else --config FOLDER is added",
    (command, earlier: string[]) => [...earlier, command],
    [],
  )
  .option("--portable", "add rngate without libsodium")
  .option("--idle-minutes <N>", "how long to watch idle daemons; from 45, their disk too", count, 1)
  .parse();
const flags = program.opts<Flags>();

const lasting = new Scope();
const baseline = rnsd("baseline");
const contenders = [rngate, baseline, rnsd("newest"), ...flags.peer.map(otherDaemon)];
if (flags.portable) contenders.push(portableRngate(lasting));

const rates = [forwarding, accessCodes, announces, behindBursts, clients, links, resource, mining];
const workloads = [...rates, paths, start, idle(flags.idleMinutes)];

/** Each has a table of its own, and runs only when it is named. */
const studies: Record<string, () => Promise<string[]>> = {
  "large file": measureLargeFile,
  "transfers at 20 % loss": measureLossyTransfers,
  floods: async () => table(await measureFloods(rngate, baseline)),
  async mesh() {
    const { isMet, rows } = measureMesh(flags.rounds);
    if (!isMet) process.exitCode = 1;
    return table(rows);
  },
};

function isNamed(name: string): boolean {
  const parts = flags.only?.toLowerCase().split(",") ?? [];
  return parts.some((part) => name.includes(part.trim()));
}

/** A run that failed makes the whole figure fail. */
function median(values: readonly number[]): number {
  if (values.some(Number.isNaN)) return Number.NaN;
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? Number.NaN;
}

async function measureOnce(workload: Workload, contender: Contender): Promise<number[]> {
  const scope = new Scope();
  try {
    return await workload.measure(scope, contender);
  } catch (error) {
    console.error(`${contender.name} failed: ${messageOf(error)}`);
    return [];
  } finally {
    await scope.close();
  }
}

/** Contenders take turns, so that a busy spell on the machine falls on all of them. */
async function measureRound(workload: Workload, last?: number[][]): Promise<number[][]> {
  if (workload.isQuiet) return Promise.all(contenders.map((each) => measureOnce(workload, each)));
  const results: number[][] = [];
  for (const [place, contender] of contenders.entries()) {
    const hasFailed = last?.[place]?.length === 0;
    results.push(hasFailed ? [] : await measureOnce(workload, contender));
  }
  return results;
}

function valuesOf(of: (place: number) => number): Values {
  return [of(0), of(1), of(2), ...contenders.slice(3).map((_, extra) => of(3 + extra))];
}

async function rowsOf(workload: Workload): Promise<string[][]> {
  console.error(`${workload.name}…`);
  const rounds: number[][][] = [];
  while (rounds.length < (workload.isRunOnce ? 1 : flags.rounds)) {
    rounds.push(await measureRound(workload, rounds.at(-1)));
  }
  return workload.figures.map((figure, index) => {
    const byRound = rounds.map((round) => valuesOf((place) => round[place]?.[index] ?? Number.NaN));
    const medians = valuesOf((place) => median(byRound.map((values) => values[place] as number)));
    if (figure.target && !meets(figure.target, medians)) process.exitCode = 1;
    return rowOf(figure, medians, byRound);
  });
}

const chosen = workloads.filter(({ name }) => flags.only === undefined || isNamed(name));
const chosenStudies = Object.entries(studies).filter(([name]) => isNamed(name));
if (chosen.length + chosenStudies.length === 0) {
  const names = [...workloads.map(({ name }) => name), ...Object.keys(studies)];
  program.error(`No work has that name. There is: ${names.join(", ")}.`);
}

const ratioColumns = [`To ${baseline.name}`, "In single rounds", "Target"];
const rows = [["Work", ...contenders.map(({ name }) => name), ...ratioColumns]];
for (const workload of chosen) rows.push(...(await rowsOf(workload)));
await lasting.close();
console.log(`Node ${process.versions.node} on ${cpus().length} × ${cpus()[0]?.model}`);
if (chosen.length > 0) console.log(table(rows).join("\n"));
for (const [, study] of chosenStudies) console.log((await study()).join("\n"));
