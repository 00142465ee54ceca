import type { VNode } from "preact";
import { useAction, useApi } from "../../api/hooks.js";
import { Button } from "../../ui/controls.js";
import { Alert, Failure, When } from "../../ui/feedback.js";
import { Card } from "../../ui/layout.js";
import { hrefOf } from "../../ui/location.js";
import { FirmwareForm } from "./firmware-form.js";
import { JobProgress } from "./progress.js";
import { AddInterface } from "./radio-card.js";
import { SettingsForm } from "./settings-form.js";
import { type Board, beginTask, type Job, type Radio, type Task } from "./types.js";

interface TaskProps {
  readonly task: Task;
  readonly port: string;
  readonly radio: Radio | undefined;
}

function Begin({ task, port, label }: TaskProps & { label: string }): VNode {
  const { run, isBusy, error } = useAction();
  return (
    <>
      <Failure error={error} />
      <div class="row">
        <Button tone="primary" busy={isBusy} onClick={() => run(() => beginTask(port, task))}>
          {label}
        </Button>
      </div>
    </>
  );
}

function Questions({ task, port, board }: TaskProps & { board: Board }): VNode {
  const types = useApi("GET /radios/boards");
  return (
    <When loaded={types}>
      {(all) =>
        task === "set" ? (
          <SettingsForm port={port} board={board} types={all} />
        ) : (
          <FirmwareForm task={task} port={port} board={board} types={all} />
        )
      }
    </When>
  );
}

function Outcome({ job, ...props }: TaskProps & { job: Job }): VNode | null {
  if (job.error) {
    return (
      <>
        <Alert tone="bad">{job.error.message}</Alert>
        <Begin {...props} label="Try again" />
      </>
    );
  }
  if (!job.result) return null;
  return (
    <>
      <div role="status">
        <Alert tone="good" title={job.result.message} />
      </div>
      <div class="row">
        {props.radio && <AddInterface radio={props.radio} />}
        <Button href={hrefOf("radios")}>Back to the radios</Button>
      </div>
    </>
  );
}

/** All that it shows follows from the board's latest job, so a reload changes nothing. */
export function TaskView(props: TaskProps): VNode {
  const job = props.radio?.job;
  if (job?.kind === "info" && job.result?.board) {
    return <Questions key={job.id} {...props} board={job.result.board} />;
  }
  return (
    <Card>
      <div class="stack">
        {job && <JobProgress job={job} />}
        {job && <Outcome {...props} job={job} />}
        {!job && <p>The board is identified first. That restarts it, and changes nothing on it.</p>}
        {!job && <Begin {...props} label="Identify the board" />}
      </div>
    </Card>
  );
}
