import { STEP_TITLES } from "../../../firmware-tools/jobs/wording.js";
import type { Operator } from "../../../firmware-tools/jobs/workbench.js";
import { Progress } from "../progress.js";
import { printable } from "../terminal.js";
import type { RNodeFlags } from "./flags.js";
import { canAsk, choose, confirm } from "./prompt.js";

/** Shows a job's steps on stderr, and puts its questions. `end` clears the progress bar. */
export function terminalOperator(flags: RNodeFlags): Operator & { end(): Promise<void> } {
  let progress = new Progress();
  let endStep = (): void => {};
  let shown: Promise<void> = Promise.resolve();
  const end = (): Promise<void> => {
    progress.erase();
    endStep();
    return shown;
  };
  return {
    end,
    step(name) {
      void end();
      if (!flags.json) console.error(`${STEP_TITLES[name]}…`);
      progress = new Progress();
      shown = progress.during(" ", new Promise((resolve) => (endStep = resolve)));
    },
    progress: (done, total) => progress.onProgress(done, total),
    advise(text) {
      progress.erase();
      if (text) console.error(printable(`>> ${text}`));
    },
    confirm: (what) => end().then(() => confirm(what, flags)),
    choose: canAsk(flags)
      ? (question, choices) => end().then(() => choose(question, choices))
      : undefined,
  };
}
