import { expect, test } from "vitest";
import { benchWith, expectWorking } from "../support/rnode-jobs.js";
import { Scope } from "../support/scope.js";
import { sleep } from "../support/wait.js";

const FROM_BLANK = ["identify", "firmware", "flash", "start", "backup", "provision"];
const UPDATE = ["identify", "firmware", "backup", "flash", "start"];
const WITH_PROGRESS = ["flash", "provision"];

const blank = (board) => ({
  kind: "install",
  start: { board, blank: true },
  wishes: { board, band: "high" },
});
const old = (board) => ({ kind: "update", start: { board, version: "1.80" }, wishes: {} });

const CASES = [
  { ...blank("lora32-v2.1"), model: 0xb9, steps: [...FROM_BLANK, "hash", "prove"] },
  { ...blank("rak4631"), model: 0x12, steps: [...FROM_BLANK, "hash", "prove"] },
  { ...blank("rnode-v1"), model: 0xa9, steps: [...FROM_BLANK, "prove"] },
  { ...old("heltec-v3"), model: 0xca, steps: [...UPDATE, "hash", "prove"] },
  {
    kind: "repair",
    start: { board: "heltec-v3", eeprom: "badChecksum" },
    wishes: {},
    model: 0xca,
    steps: ["identify", "backup", "wipe", "provision", "hash", "prove"],
  },
];

/** The power fails for board and host as a step begins, or the cable is pulled in its middle. */
async function interruptAndRerun({ kind, start, wishes, model }, step: string, isMidway: boolean) {
  const scope = new Scope();
  try {
    const { rnode, usb, run } = await benchWith(scope, start);
    const stop = new AbortController();
    let current: string;
    let cut: Promise<unknown> | undefined;
    const pull = () => {
      cut ??= usb.unplug().then(async () => {
        await sleep(500);
        await usb.plugIn();
      });
    };
    const watch = {
      step(name) {
        current = name;
        if (name !== step || isMidway) return;
        // A wipe is not over at once, and leaves no trace of the model.
        setTimeout(pull, step === "wipe" ? 100 : 0);
        setTimeout(() => stop.abort(), step === "wipe" ? 100 : 0);
      },
      progress(done, total) {
        if (isMidway && current === step && done > total / 4) pull();
      },
    };
    await run(kind, wishes, watch, stop.signal).catch(() => {});
    expect(cut, "the step was reached").toBeDefined();
    await cut;
    const { board } = await run(kind, wishes);
    expect(board).toMatchObject({ health: "ready", firmware: "1.86" });
    expectWorking(rnode, model);
    return undefined;
  } catch (error) {
    return `${isMidway ? "amid" : "at"} ${step}: ${error.stack}`;
  } finally {
    await scope.close();
  }
}

test.concurrent.for(CASES)(
  "$kind on a $start.board, interrupted at each step in turn and run again, ends in a working radio",
  async (job) => {
    const scope = new Scope();
    const taken: string[] = [];
    const whole = benchWith(scope, job.start)
      .then(({ run }) => run(job.kind, job.wishes, { step: (name) => taken.push(name) }))
      .finally(() => scope.close());
    const midway = job.steps.filter((step) => WITH_PROGRESS.includes(step));
    const [, ...failures] = await Promise.all([
      whole,
      ...job.steps.map((step) => interruptAndRerun(job, step, false)),
      ...midway.map((step) => interruptAndRerun(job, step, true)),
    ]);
    expect(new Set(taken)).toEqual(new Set(job.steps));
    expect(failures.filter(Boolean)).toEqual([]);
  },
);
