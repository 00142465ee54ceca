import { Plus } from "lucide-preact";
import type { VNode } from "preact";
import { HEALTH_WORDING, SIGNATURE_WORDING } from "../../../../firmware-tools/jobs/wording.js";
import { api } from "../../api/client.js";
import { useAction } from "../../api/hooks.js";
import { Button } from "../../ui/controls.js";
import { Facts } from "../../ui/data.js";
import { Alert, Badge, Failure, type Tone } from "../../ui/feedback.js";
import { capitalised } from "../../ui/format.js";
import { Card } from "../../ui/layout.js";
import { hrefOf } from "../../ui/location.js";
import { JobProgress } from "./progress.js";
import { beginTask, isTask, type Radio, startJob, TASKS, type Task } from "./types.js";

function standingOf({ job, health, isPresent }: Radio): [Tone, string] {
  if (job?.state === "running") return ["neutral", "Busy"];
  if (!isPresent) return ["warn", "Unplugged"];
  if (health === undefined) return ["neutral", "Not checked"];
  if (health === "ready") return ["good", "Working"];
  return HEALTH_WORDING[health].remedy === "install"
    ? ["warn", "No firmware"]
    : ["bad", "Radio off"];
}

/** The one to offer first comes first. */
function tasksFor({ health, port }: Radio): Task[] {
  const remedy = health && HEALTH_WORDING[health].remedy;
  const tasks: Task[] =
    health === "ready"
      ? ["update", "set"]
      : remedy === "repair"
        ? ["repair", "install"]
        : ["install"];
  return tasks.filter((task) => port.startsWith("/") || task === "set" || task === "repair");
}

export function AddInterface({ radio }: { radio: Radio }): VNode | null {
  if (radio.health !== "ready" || radio.interfaces.length > 0) return null;
  const href = hrefOf("interfaces", "new", "RNodeInterface", radio.port);
  return (
    <Button tone="primary" icon={Plus} href={href}>
      Add as an interface
    </Button>
  );
}

function Actions({ radio }: { radio: Radio }): VNode {
  const { port, job, health } = radio;
  const { run, error } = useAction();
  const dismiss = (id: string): VNode => (
    <Button onClick={() => run(() => api("DELETE /radios/jobs/:id", { params: { id } }))}>
      Dismiss
    </Button>
  );
  return (
    <>
      {job?.error && (
        <Alert tone="bad" actions={dismiss(job.id)}>
          {job.error.message}
        </Alert>
      )}
      <Failure error={error} />
      {radio.isPresent && (
        <div class="row">
          <AddInterface radio={radio} />
          {tasksFor(radio).map((task, index) => (
            <Button
              key={task}
              tone={index === 0 && health !== "ready" ? "primary" : undefined}
              onClick={() => run(() => beginTask(port, task))}
            >
              {TASKS[task]}
            </Button>
          ))}
          <Button onClick={() => run(() => startJob({ port, kind: "info" }))}>Check</Button>
        </div>
      )}
    </>
  );
}

export function RadioCard({ radio }: { radio: Radio }): VNode {
  const { port, job, health, signature, interfaces } = radio;
  const [tone, standing] = standingOf(radio);
  const isRunning = job?.state === "running";
  const unchecked =
    "Checking or installing restarts the device, so be sure that it is a LoRa board.";
  return (
    <Card
      title={radio.model ?? capitalised(radio.description ?? "an unknown device")}
      lead={<code class="port">{port}</code>}
      actions={<Badge tone={tone}>{standing}</Badge>}
    >
      <div class="stack">
        {!isRunning && health !== "ready" && (
          <p>{health ? HEALTH_WORDING[health].text : unchecked}</p>
        )}
        {(radio.firmware || interfaces.length > 0) && (
          <Facts
            facts={[
              ["Firmware", radio.firmware],
              ["Signature", signature && SIGNATURE_WORDING[signature]],
              ["Interface", interfaces.join(", ") || undefined],
            ]}
          />
        )}
        {isRunning && isTask(job.kind) && (
          <div class="row">
            <Button href={hrefOf("radios", job.kind, job.port)}>Show the progress</Button>
          </div>
        )}
        {isRunning && !isTask(job.kind) && <JobProgress job={job} />}
        {!isRunning && <Actions radio={radio} />}
      </div>
    </Card>
  );
}
