import { cpus } from "node:os";
import { Command } from "commander";
import { table } from "../src/cli/terminal.js";
import { Scope } from "../test/support/scope.js";
import { type Contender, rngate, rnsd } from "./daemon.js";
import { FLOOD_WORK, measureFloods } from "./floods.js";
import { LARGE_FILE, measureLargeFile } from "./large-file.js";
import { LOSSY_TRANSFERS, measureLossyTransfers } from "./lossy-transfers.js";
import { MESH_WORK, measureMesh } from "./mesh.js";
import { type Workload, workloads } from "./workloads.js";

const flags = new Command("npm run bench --")
  .option("--only <TEXT>", "run the workloads whose name contains this", "")
  .option("--rounds <N>", "how many runs each figure is the median of", "3")
  .parse()
  .opts<{ only: string; rounds: string }>();

const baseline = rnsd("baseline");
const contenders = [rngate, baseline, rnsd("newest")];

function isChosen(name: string): boolean {
  return name.toLowerCase().includes(flags.only.toLowerCase());
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? Number.NaN;
}

async function measureOnce(workload: Workload, contender: Contender): Promise<number> {
  const scope = new Scope();
  try {
    return await workload.measure(scope, contender);
  } finally {
    await scope.close();
  }
}

/** Contenders take turns, so that a busy spell on the machine falls on all of them. */
async function measure(workload: Workload): Promise<number[]> {
  const results = contenders.map((): number[] => []);
  for (let round = 0; round < Number(flags.rounds); round++) {
    for (const [index, contender] of contenders.entries()) {
      results[index]?.push(await measureOnce(workload, contender));
    }
  }
  return results.map(median);
}

const rows = [["Work", ...contenders.map(({ name }) => name), `Ratio to ${baseline.name}`]];
for (const workload of workloads) {
  if (!isChosen(workload.name)) continue;
  console.error(`${workload.name}…`);
  const figures = await measure(workload);
  const ratio = (figures[0] as number) / (figures[1] as number);
  const isShort = ratio < (workload.target ?? 0);
  if (isShort) process.exitCode = 1;
  const target = workload.target ? ` (target ${workload.target}${isShort ? ": MISSED" : ""})` : "";
  const cells = figures.map((figure) => Math.round(figure).toLocaleString("en") + workload.unit);
  rows.push([workload.name, ...cells, ratio.toFixed(1) + target]);
}

console.log(`Node ${process.versions.node} on ${cpus().length} × ${cpus()[0]?.model}`);
if (rows.length > 1) console.log(table(rows).join("\n"));
if (isChosen(LARGE_FILE)) console.log((await measureLargeFile()).join("\n"));
if (isChosen(LOSSY_TRANSFERS)) console.log((await measureLossyTransfers()).join("\n"));
if (isChosen(FLOOD_WORK)) console.log(table(await measureFloods(rngate, baseline)).join("\n"));
if (isChosen(MESH_WORK)) {
  const mesh = measureMesh(Number(flags.rounds));
  if (!mesh.isMet) process.exitCode = 1;
  console.log(table(mesh.rows).join("\n"));
}
