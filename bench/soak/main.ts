import { Command, InvalidArgumentError } from "commander";
import { table } from "../../src/cli/terminal.js";
import { Scope } from "../../test/support/scope.js";
import { sleep } from "../../test/support/wait.js";
import { Rounds } from "./rounds.js";
import { judge, MIN_SAMPLES, type Sample } from "./verdict.js";

const ROUND_MS = 10_000;
const ROUNDS_A_LINE = 6;
const MINUTES = { min: 3, max: 10_000 };

function parseMinutes(text: string): number {
  const minutes = Number(text);
  if (minutes >= MINUTES.min && minutes <= MINUTES.max) return minutes;
  throw new InvalidArgumentError(`Give ${MINUTES.min} to ${MINUTES.max}.`);
}

const flags = new Command("npm run soak --")
  .option("--minutes <N>", "how long it runs", parseMinutes, 30)
  .option("--restarts", "also make changes that restart the gateway within its process", false)
  .parse()
  .opts<{ minutes: number; restarts: boolean }>();

function printProgress(seconds: number, sample: Sample): void {
  const { liveMb, codeMb, residentMb, descriptors, threads } = sample;
  const heap = `${liveMb.toFixed(2)} MB live, ${codeMb.toFixed(2)} MB of code`;
  const memory = `${heap}, ${residentMb.toFixed(1)} MB resident`;
  console.log(
    `${Math.round(seconds)} s: ${memory}, ${descriptors} descriptors, ${threads} threads`,
  );
}

async function playRounds(rounds: Rounds, scope: Scope, signal: AbortSignal): Promise<Sample[]> {
  const samples: Sample[] = [];
  const { child } = rounds.subject.gateway;
  const endsAt = performance.now() + 60_000 * flags.minutes;
  for (let round = 0; performance.now() < endsAt || round < MIN_SAMPLES; round++) {
    const dueAt = performance.now() + ROUND_MS;
    child.stdout = child.stdout.slice(-4000);
    await rounds.play(scope, round, flags.restarts);
    await sleep(Math.max(0, dueAt - performance.now()), undefined, { signal });
    await scope.close();
    const sample = await rounds.subject.sample();
    samples.push(sample);
    if (round % ROUNDS_A_LINE === 0) printProgress(process.uptime(), sample);
  }
  return samples;
}

function report(rounds: Rounds, samples: readonly Sample[]): void {
  const findings = judge(samples);
  const rows = findings.map(({ measure, earlier, later, allowance, isFlat }) => {
    const figures = [earlier, later, allowance].map((figure) => String(+figure.toFixed(2)));
    return [measure, ...figures, isFlat ? "flat" : "GROWS"];
  });
  console.log(table([["Measure", "Earlier", "Later", "May grow", ""], ...rows]).join("\n"));
  const counts = [...rounds.counts].map(([what, count]) => `${count} ${what}`);
  console.log(`${samples.length} rounds, with nothing lost: ${counts.join(", ")}.`);

  const { user, system } = process.cpuUsage();
  const share = (seconds: number): string => `${((100 * seconds) / process.uptime()).toFixed(1)} %`;
  const [gateway, peers] = [rounds.subject.cpuSeconds(), (user + system) / 1e6].map(share);
  console.log(`Of a core, the gateway took ${gateway} and its peers ${peers}.`);
  if (!findings.every(({ isFlat }) => isFlat)) process.exitCode = 1;
}

const interrupt = new AbortController();
process.on("SIGINT", () => interrupt.abort()).on("SIGTERM", () => interrupt.abort());
const [scope, roundScope] = [new Scope(), new Scope()];
let rounds: Rounds | undefined;
try {
  rounds = await Rounds.start(scope);
  report(rounds, await playRounds(rounds, roundScope, interrupt.signal));
} catch (error) {
  console.error(`The gateway's last words:\n${rounds?.subject.gateway.child.output.slice(-4000)}`);
  throw error;
} finally {
  await roundScope.close();
  await scope.close();
}
