import { Power, Upload } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { MAX_BUNDLE_BYTES } from "../../../../src/system/contract.js";
import { upload } from "../../api/client.js";
import { useAction } from "../../api/hooks.js";
import { Button, Field, Form } from "../../ui/controls.js";
import { Alert, Failure } from "../../ui/feedback.js";
import { formatBytes, sentence } from "../../ui/format.js";
import { Card } from "../../ui/layout.js";
import { Store, useStore } from "../../ui/store.js";
import { reboot } from "./restart.js";
import { type SystemState, system } from "./state.js";

interface Sending {
  readonly sentBytes: number;
  readonly file: File;
  readonly stop: AbortController;
}

// Outside the card, so that an upload goes on while other pages are shown.
const sending = new Store<Sending | undefined>(undefined);
const refusal = new Store<Error | undefined>(undefined);

addEventListener("beforeunload", (event) => {
  if (sending.value) event.preventDefault();
});

async function send(file: File | undefined): Promise<void> {
  const stop = new AbortController();
  refusal.set(undefined);
  try {
    if (!file) throw new Error("Choose the update file.");
    if (file.size > MAX_BUNDLE_BYTES) throw new Error(`${file.name} is too large to be an update.`);
    if (/\.(img|xz)$/i.test(file.name)) {
      throw new Error(`${file.name} is an image for a new card. An update's name ends in .raucb.`);
    }
    const onProgress = (sentBytes: number): void => sending.set({ sentBytes, file, stop });
    onProgress(0);
    const update = await upload("POST /system/update", file, { onProgress, signal: stop.signal });
    if (system.value?.update.phase !== "installed") {
      system.set(system.value && { ...system.value, update });
    }
  } catch (error) {
    if (!stop.signal.aborted) refusal.set(error as Error);
  }
  sending.set(undefined);
}

function Progress(props: { text: string; note: string; percent?: number; onStop?(): void }): VNode {
  const { text, note, percent, onStop } = props;
  return (
    <>
      <div class="card-head">
        <p role="status">{text}</p>
        {percent !== undefined && <span class="muted">{Math.floor(percent)}%</span>}
      </div>
      <progress class="meter" aria-label={text} value={percent ?? 100} max={100} />
      <div class="card-head">
        <p class="muted small">{note}</p>
        {onStop && <Button onClick={onStop}>Cancel</Button>}
      </div>
    </>
  );
}

function SendingProgress({ sentBytes, file, stop }: Sending): VNode {
  const note = "Keep this tab open until the file is accepted.";
  if (sentBytes >= file.size) return <Progress text="Checking the signature" note={note} />;
  return (
    <Progress
      text={`Sending ${formatBytes(file.size)}`}
      note={note}
      percent={(100 * sentBytes) / file.size}
      onStop={() => stop.abort()}
    />
  );
}

function Installed({ version }: { version?: string }): VNode {
  const { run, isBusy, error } = useAction();
  const restart = (
    <Button tone="primary" icon={Power} busy={isBusy} onClick={() => run(reboot)}>
      Restart now
    </Button>
  );
  return (
    <Alert tone="good" title={`${nameOf(version)} is installed`} actions={restart}>
      {error?.message ?? "It runs after a restart. If it does not start well, this one comes back."}
    </Alert>
  );
}

function nameOf(version: string | undefined): string {
  return version ? `Version ${version}` : "The update";
}

function Outcome({ update, lastUpdate }: SystemState): VNode | null {
  if (update.phase === "installed") return <Installed version={update.version} />;
  if (update.phase === "failed") {
    return (
      <Alert tone="bad" title="The update was not installed">
        {sentence(update.message ?? "Send it again")}
      </Alert>
    );
  }
  if (!lastUpdate) return null;
  const name = nameOf(lastUpdate.version);
  if (lastUpdate.outcome === "running") return <Alert tone="good">{name} is running.</Alert>;
  const isRolledBack = lastUpdate.outcome === "rolledBack";
  return (
    <Alert tone="warn" title={`${name} was ${isRolledBack ? "rolled back" : "not finished"}`}>
      {isRolledBack ? "It did not start well" : "The gateway stopped while installing it"}, so the
      version before runs. Config and identity are kept.
    </Alert>
  );
}

function Choose({ state }: { state: SystemState }): VNode {
  const [file, setFile] = useState<File>();
  const error = useStore(refusal);
  const isTold = error?.message === state.update.message;
  return (
    <Form onSubmit={() => send(file)}>
      <Outcome {...state} />
      <Field
        label="Update file"
        help="A signed .raucb file, up to 1 GiB. Routing goes on meanwhile."
      >
        {(wiring) => (
          <input
            {...wiring}
            type="file"
            onChange={(event) => setFile(event.currentTarget.files?.[0])}
          />
        )}
      </Field>
      {!isTold && <Failure error={error} />}
      <div class="row end">
        <Button icon={Upload} submit>
          Install
        </Button>
      </div>
    </Form>
  );
}

function Step({ state }: { state: SystemState }): VNode {
  const own = useStore(sending);
  const { phase, percent, version } = state.update;
  if (own) return <SendingProgress {...own} />;
  if (phase === "installing") {
    const note = "You may close this page. A power cut now does no harm.";
    return (
      <Progress text={`Installing ${version ?? "the update"}`} percent={percent} note={note} />
    );
  }
  if (phase === "receiving" || phase === "checking") {
    const text = phase === "checking" ? "Checking the signature" : "Receiving an update";
    return <Progress text={text} percent={percent} note="It was sent from another page." />;
  }
  return <Choose state={state} />;
}

export function UpdateCard({ state }: { state: SystemState }): VNode {
  return (
    <Card title="Update">
      <Step state={state} />
    </Card>
  );
}
