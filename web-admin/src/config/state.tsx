import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { type Answer, api, Refusal } from "../api/client.js";
import { useAction, useApi } from "../api/hooks.js";
import { useTopic } from "../api/live.js";
import { Button } from "../ui/controls.js";
import { useCountdown } from "../ui/countdown.js";
import { Alert, toast, When } from "../ui/feedback.js";
import { sentence } from "../ui/format.js";
import { Store, useStore } from "../ui/store.js";
import { inWords } from "./summary.js";
import type { Editable } from "./types.js";

export const configState = new Store<Answer<"POST /config/confirm"> | undefined>(undefined);

/** A file that is edited by hand gets a new revision, of which the gateway sends no word. */
export async function catchUp(): Promise<void> {
  const before = configState.value;
  const latest = await api("GET /config").catch(() => undefined);
  // What was pushed meanwhile is newer.
  if (!latest || configState.value !== before) return;
  const { revision, pending, rolledBack } = latest;
  configState.set({ revision, pending, rolledBack });
}

export function catchUpIfStale(error: unknown): undefined {
  if (error instanceof Refusal && error.code === "stale_revision") void catchUp();
}

/** Loads the config and its schemas, and the config again whenever anyone changes it. */
export function WithConfig({
  children,
}: {
  children(editable: Editable): ComponentChildren;
}): VNode {
  const config = useApi("GET /config");
  const schemas = useApi("GET /options");
  const revision = useStore(configState)?.revision;
  const shown = config.data?.revision;
  useEffect(() => {
    if (shown && revision && shown !== revision) config.reload();
  }, [revision, shown]);
  return (
    <When loaded={schemas}>
      {(schemas) => <When loaded={config}>{(config) => children({ config, schemas })}</When>}
    </When>
  );
}

const RETRY_MS = 1000;

/** The banner shows while the gateway still restarts, and a press at that time must not be lost. */
async function decide(
  route: "POST /config/confirm" | "POST /config/rollback",
  secondsLeft: number,
): Promise<void> {
  const endsAt = performance.now() + 1000 * secondsLeft;
  for (;;) {
    try {
      return configState.set(await api(route));
    } catch (error) {
      const isAway = error instanceof Refusal && error.code === "unreachable";
      if (!isAway || performance.now() > endsAt) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    // It was settled meanwhile.
    if (!configState.value?.pending) return;
  }
}

function Pending({ pending }: { pending: { secondsLeft: number; summary: string } }): VNode {
  const secondsLeft = useCountdown(pending);
  const { run, isBusy, error } = useAction();
  const keep = (): Promise<void> =>
    run(async () => {
      await decide("POST /config/confirm", secondsLeft);
      if (!configState.value?.rolledBack) toast("The change is kept");
    });
  const undo = (): Promise<void> => run(() => decide("POST /config/rollback", secondsLeft));
  const actions = (
    <>
      <Button busy={isBusy} onClick={undo}>
        Undo now
      </Button>
      <Button tone="primary" busy={isBusy} onClick={keep}>
        Keep it
      </Button>
    </>
  );
  return (
    <Alert tone="warn" title="Keep this change?" actions={actions}>
      {sentence(inWords(pending.summary))} Unless you keep it, it is undone in{" "}
      <span role="timer" aria-live="off">
        {secondsLeft} s
      </span>
      . {error?.message}
    </Alert>
  );
}

/** On every page: a change that waits to be confirmed, or one that was undone. */
export function ChangeBanner(): VNode | null {
  useTopic("config", (state) => configState.set(state));
  const state = useStore(configState);
  const [dismissed, dismiss] = useState<string>();
  useEffect(() => {
    if (state?.pending) dismiss(undefined);
  }, [state?.pending]);
  if (state?.pending) return <Pending pending={state.pending} />;
  const why = state?.rolledBack;
  if (!why || why === dismissed) return null;
  return (
    <Alert
      tone="neutral"
      title="The last change was undone"
      actions={<Button onClick={() => dismiss(why)}>OK</Button>}
    >
      {sentence(why)}
    </Alert>
  );
}
