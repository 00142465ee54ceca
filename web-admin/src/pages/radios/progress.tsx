import { CircleCheck, CircleX, LoaderCircle } from "lucide-preact";
import type { VNode } from "preact";
import { STEP_TITLES } from "../../../../firmware-tools/jobs/wording.js";
import { api } from "../../api/client.js";
import { useAction } from "../../api/hooks.js";
import { Button } from "../../ui/controls.js";
import { Alert, Failure } from "../../ui/feedback.js";
import type { Job } from "./types.js";

const MARKS = {
  running: { Icon: LoaderCircle, label: "Under way", style: "spin" },
  done: { Icon: CircleCheck, label: "Done", style: "done" },
  failed: { Icon: CircleX, label: "Failed", style: "failed" },
};

/** The steps so far. The job runs on the gateway, whether or not anybody watches. */
export function JobProgress({ job }: { job: Job }): VNode {
  const { id, state, percent, advice } = job;
  const steps = job.steps.length > 0 ? job.steps : (["identify"] as const);
  const { run, isBusy, error } = useAction();
  const stop = (): Promise<unknown> => api("DELETE /radios/jobs/:id", { params: { id } });
  return (
    <div class="stack">
      <ol class="job-steps" aria-live="polite">
        {steps.map((name, index) => {
          const isLast = index === steps.length - 1;
          const { Icon, label, style } = MARKS[isLast ? state : "done"];
          return (
            <li key={`${index} ${name}`}>
              <Icon size={20} class={style} role="img" aria-label={label} />
              <span>{STEP_TITLES[name]}</span>
              {isLast && state === "running" && percent !== undefined && (
                <progress class="meter" aria-label={STEP_TITLES[name]} value={percent} max={100} />
              )}
            </li>
          );
        })}
      </ol>
      <div role="status">{advice && <Alert tone="warn" title={advice} />}</div>
      <Failure error={error} />
      {state === "running" && (
        <div class="row">
          <Button busy={isBusy} onClick={() => run(stop)}>
            Stop
          </Button>
          {job.kind !== "info" && (
            <span class="muted small">Keep the board plugged in. You may leave this page.</span>
          )}
        </div>
      )}
    </div>
  );
}
