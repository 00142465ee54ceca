import { cpus } from "node:os";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { Command, InvalidArgumentError } from "commander";
import { table } from "../src/cli/terminal.js";
import { Scope } from "../test/support/scope.js";
import { USES } from "./airtime-account.js";
import { type Load, type Outcome, prepareFlood, runScenario } from "./airtime-scenario.js";
import { type Contender, rngate, rnsd } from "./contenders.js";

const MAX_DELAY_RATIO = 1 / 3;
const MIN_GOODPUT_RATIO = 1;
const LAG_PROBE_MS = 10;
/** One contention slot. Beyond it the simulated radios no longer keep the firmware's timing. */
const MAX_LAG_MS = 24;

function wholeNumber(text: string): number {
  if (!/^[1-9]\d{0,3}$/.test(text)) throw new InvalidArgumentError("It must be from 1 to 9999.");
  return Number(text);
}

const flags = new Command("npm run bench -- airtime")
  .option(
    "--transfers <N,…>",
    "how many run at once; several loads run side by side",
    (text) => text.split(",").map(wholeNumber),
    [4],
  )
  .option("--seconds <N>", "how long each contender is measured", wholeNumber, 240)
  .option("--channels <N>", "independent channels, whose results are pooled", wholeNumber, 3)
  .option("--always-back-off", "boards that never skip their backoff, unlike firmware 1.86", false)
  .parse()
  .opts<{ transfers: number[]; seconds: number; channels: number; alwaysBackOff: boolean }>();

const flood = prepareFlood(flags.seconds);

interface Figures {
  readonly deliveredPercent: number;
  readonly medianSeconds: number;
  readonly p95Seconds: number;
  readonly bitsPerSecond: number;
  readonly failedTransfers: number;
  /** Of the channel's time, in the order of `USES`. */
  readonly usePercents: readonly number[];
  readonly overflows: number;
  /** How late the simulator's timers fired, at the 99th percentile. */
  readonly lagMs: number;
}

/** Delays are those of the messages that arrived, which flatters whoever loses some. */
function pooled(outcomes: readonly Outcome[]): Omit<Figures, "lagMs"> {
  const total = (amountOf: (outcome: Outcome) => number): number =>
    outcomes.reduce((sum, outcome) => sum + amountOf(outcome), 0);
  const delays = outcomes.flatMap((each) => each.delaysSeconds).sort((one, other) => one - other);
  const percentile = (share: number): number =>
    delays[Math.ceil(share * delays.length) - 1] ?? Number.NaN;
  const seconds = flags.seconds * outcomes.length;
  return {
    deliveredPercent: (100 * delays.length) / total((each) => each.messagesSent),
    medianSeconds: percentile(0.5),
    p95Seconds: percentile(0.95),
    bitsPerSecond: (8 * total((each) => each.transferredBytes)) / seconds,
    failedTransfers: total((each) => each.failedTransfers),
    usePercents: USES.map((use) => total((each) => each.account[use]) / (10 * seconds)),
    overflows: total((each) => each.overflows),
  };
}

async function runOnce(contender: Contender, load: Load): Promise<Outcome> {
  const scope = new Scope();
  try {
    return await runScenario(scope, contender, load);
  } finally {
    await scope.close();
  }
}

async function measure(contender: Contender, transfers: number): Promise<Figures> {
  const runs = Array.from({ length: flags.channels }, (_, seed) => {
    const { seconds, alwaysBackOff } = flags;
    return runOnce(contender, { transfers, seconds, seed, flood, alwaysBackOff });
  });
  const lag = monitorEventLoopDelay({ resolution: LAG_PROBE_MS });
  lag.enable();
  const figures = pooled(await Promise.all(runs));
  lag.disable();
  return { ...figures, lagMs: Math.max(0, lag.percentile(99) / 1e6 - LAG_PROBE_MS) };
}

function measureEveryLoad(contender: Contender): Promise<Figures[]> {
  console.error(`${contender.name}…`);
  return Promise.all(flags.transfers.map((transfers) => measure(contender, transfers)));
}

function accountRow(name: string, { usePercents }: Figures): string[] {
  return [name, ...usePercents.map((percent) => `${percent.toFixed(1)} %`)];
}

function row(name: string, figures: Figures): string[] {
  return [
    name,
    `${figures.deliveredPercent.toFixed(0)} %`,
    `${figures.medianSeconds.toFixed(1)} s`,
    `${figures.p95Seconds.toFixed(1)} s`,
    `${figures.bitsPerSecond.toFixed(0)} bit/s`,
    String(figures.failedTransfers),
    String(figures.overflows),
  ];
}

function verdict(text: string, isMet: boolean): string {
  if (!isMet) process.exitCode = 1;
  return `${text}: ${isMet ? "met" : "MISSED"}`;
}

const HEADINGS = ["Delivered", "Median", "95 %", "Goodput", "Failed", "Overflows"];
const baseline = rnsd("baseline");
console.log(`Node ${process.versions.node} on ${cpus().length} × ${cpus()[0]?.model}`);
const allTheirs = await measureEveryLoad(baseline);
const allOurs = await measureEveryLoad(rngate);
for (const [index, transfers] of flags.transfers.entries()) {
  const theirs = allTheirs[index] as Figures;
  const ours = allOurs[index] as Figures;
  const rows = [
    [`Transfers: ${transfers}`, ...HEADINGS],
    row(baseline.name, theirs),
    row(rngate.name, ours),
  ];
  const accounts = [
    ["Channel time", ...USES],
    accountRow(baseline.name, theirs),
    accountRow(rngate.name, ours),
  ];
  const delay = ours.p95Seconds / theirs.p95Seconds;
  const goodput = ours.bitsPerSecond / theirs.bitsPerSecond;
  const lagMs = Math.max(ours.lagMs, theirs.lagMs);
  const verdicts = [
    verdict(`Delay ${delay.toFixed(2)} of rnsd's, at most a third`, delay <= MAX_DELAY_RATIO),
    verdict(`Goodput ${goodput.toFixed(2)} of rnsd's, no worse`, goodput >= MIN_GOODPUT_RATIO),
    verdict("No overflow", ours.overflows === 0),
    verdict(`Simulator within ${lagMs.toFixed(0)} ms of its time`, lagMs <= MAX_LAG_MS),
  ];
  console.log(["", ...table(rows), "", ...table(accounts), "", ...verdicts].join("\n"));
}
