// The fuzzing process. main.ts starts it, and outlives it if an input hangs or ends it.
import { setImmediate as nextTurn } from "node:timers/promises";
import { usage } from "./bounds.js";
import { Campaign } from "./campaign.js";
import { loadTarget } from "./catalogue.js";
import { instrument } from "./coverage.js";
import { inputRecorder } from "./current-input.js";
import { folderOf, keep } from "./places.js";

const [minutes = "", recordFile = "", ...names] = process.argv.slice(2);

function printRow(cells: readonly (string | number)[]): void {
  const [name = "", ...rest] = cells.map((cell) => cell.toLocaleString("en"));
  console.log(name.padEnd(16) + rest.map((cell) => cell.padStart(12)).join(""));
}

function report(campaigns: readonly Campaign[]): void {
  printRow(["Target", "Inputs", "Accepted", "Branches", "CPU s", "Findings"]);
  for (const { name, tally, coverage, findings } of campaigns) {
    const cpuSeconds = Math.round(tally.cpuMs / 1000);
    printRow([
      name,
      tally.executions,
      tally.accepted,
      coverage.branches,
      cpuSeconds,
      findings.size,
    ]);
  }
  const inputs = campaigns.reduce((sum, { tally }) => sum + tally.executions, 0);
  const [wall, cpu] = [process.uptime(), usage().cpuMs / 1000].map(Math.round);
  console.log(`${inputs.toLocaleString("en")} inputs in ${wall} s, with ${cpu} s of CPU time.`);
  for (const { name, findings } of campaigns) {
    for (const input of findings.values()) {
      console.log(`npm run fuzz -- ${name} --replay ${keep(folderOf("findings", name), input)}`);
    }
  }
}

instrument();
const record = inputRecorder(recordFile);
const campaigns: Campaign[] = [];
for (const [index, name] of names.entries()) {
  const campaign = new Campaign(name, await loadTarget(name), (input) => record(index, input));
  campaigns.push(campaign);
  await campaign.begin();
}

let endsAt = performance.now() + 60_000 * Number(minutes);
process.on("SIGINT", () => {
  endsAt = 0;
});
while (performance.now() < endsAt) {
  const neediest = campaigns.reduce((one, other) => {
    return other.tally.cpuMs < one.tally.cpuMs ? other : one;
  });
  await neediest.takeTurn();
  await nextTurn();
}
report(campaigns);
// A failure of the process itself gives 1.
process.exit(campaigns.some(({ findings }) => findings.size > 0) ? 2 : 0);
