import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { api } from "../../api/client.js";
import { useAction } from "../../api/hooks.js";
import { Button, TextField } from "../../ui/controls.js";
import { Facts } from "../../ui/data.js";
import { Alert, toast } from "../../ui/feedback.js";
import { formatDate, formatDuration } from "../../ui/format.js";
import { Card } from "../../ui/layout.js";
import { useStore } from "../../ui/store.js";
import { Ask } from "./ask.js";
import { addressFor, clockLead, type SystemState, useIsClockOff } from "./state.js";

/** Offers this device's time to a gateway whose clock is off. */
export function ClockOffer({ onDismiss }: { onDismiss?(): void }): VNode | null {
  const lead = useStore(clockLead);
  const { run, isBusy, error } = useAction();
  if (!useIsClockOff()) return null;
  const setClock = async (): Promise<void> => {
    await api("PUT /system/time", { body: { nowMs: Date.now() } });
    toast("The clock is set");
  };
  const actions = (
    <>
      {onDismiss && <Button onClick={onDismiss}>Not now</Button>}
      <Button tone="primary" busy={isBusy} onClick={() => run(setClock)}>
        Set the clock
      </Button>
    </>
  );
  const title = `The clock is ${formatDuration(Math.abs(lead) / 1000)} ${lead > 0 ? "ahead" : "behind"}`;
  return (
    <Alert tone="neutral" title={title} actions={actions}>
      {error?.message ?? `This device says ${formatDate(Date.now())}.`}
    </Alert>
  );
}

function Rename({ current, onClose }: { current: string; onClose(): void }): VNode {
  const [typed, setTyped] = useState(current);
  const name = typed
    .trim()
    .toLowerCase()
    .replace(/\.local$/, "")
    .replace(/[\s_]+/g, "-");
  const rename = async (): Promise<void> => {
    await api("PUT /system/name", { body: { name } });
    toast("The name is changed");
  };
  return (
    <Ask title="Name on the network" verb="Rename" work={rename} onClose={onClose}>
      <TextField
        label="Name"
        help={`It will answer at ${addressFor(name)}, where you log in again.`}
        value={typed}
        onValue={setTyped}
      />
    </Ask>
  );
}

export function NameAndTime({ state }: { state: SystemState }): VNode {
  const [isAsking, setAsking] = useState(false);
  const isClockOff = useIsClockOff();
  const address = addressFor(state.name);
  const link = <a href={`${address}/${location.hash}`}>{address}</a>;
  const isAtName = new RegExp(`^${state.name}(-\\d+)?\\.local$`).test(location.hostname);
  const isAtOldName = location.hostname.endsWith(".local") && !isAtName;
  const agreement = isClockOff ? undefined : "Agrees with this device";
  return (
    <Card title="Name and time" actions={<Button onClick={() => setAsking(true)}>Rename</Button>}>
      <Facts
        facts={[
          ["Answers at", link],
          ["Time", formatDate(state.time.nowMs)],
          ["Clock", state.time.synchronised ? "Set from the internet" : agreement],
        ]}
      />
      {isAtOldName && (
        <Alert tone="warn">This page is at the old name, which stops working. Go to {link}.</Alert>
      )}
      <ClockOffer />
      {isAsking && <Rename current={state.name} onClose={() => setAsking(false)} />}
    </Card>
  );
}
