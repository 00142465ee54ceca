// Runs one job for the panel, apart from the gateway: flashing neither delays packets nor leaves
// its memory behind, and it goes on through a restart of the gateway.
import { once } from "node:events";
import { codeOf, messageOf } from "../../src/errors.js";
import { type JobOrder, runJob } from "./run-job.js";
import type { JobResult, StepName } from "./shapes.js";
import type { Operator } from "./workbench.js";

export type JobEvent =
  | { readonly is: "step"; readonly name: StepName }
  | { readonly is: "progress"; readonly percent: number }
  | { readonly is: "advice"; readonly text: string | undefined }
  | { readonly is: "done"; readonly result: JobResult }
  | { readonly is: "failed"; readonly code: string; readonly message: string };

function tell(event: JobEvent): Promise<unknown> {
  return new Promise((resolve) => process.send?.(event, resolve));
}

let toldPercent: number | undefined;
const operator: Operator = {
  step(name) {
    toldPercent = undefined;
    void tell({ is: "step", name });
  },
  progress(done, total) {
    const percent = Math.floor((100 * done) / total);
    if (percent !== toldPercent) void tell({ is: "progress", percent });
    toldPercent = percent;
  },
  advise: (text) => void tell({ is: "advice", text }),
  // The panel asks before it starts a job.
  confirm: async () => {},
};

const stop = new AbortController();
for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => stop.abort());
const [order] = (await once(process, "message")) as [JobOrder];
try {
  await tell({ is: "done", result: await runJob(order, operator, stop.signal) });
} catch (error) {
  const stopped = { code: "cancelled", message: "It was stopped. Run it again to finish it." };
  const failed = { code: codeOf(error) ?? "job_failed", message: messageOf(error) };
  await tell({ is: "failed", ...(stop.signal.aborted ? stopped : failed) });
}
process.exit();
