import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { api } from "../../api/client.js";
import { useAction } from "../../api/hooks.js";
import { useStatus } from "../../api/status.js";
import { Button } from "../../ui/controls.js";
import { useCountdown } from "../../ui/countdown.js";
import { Alert, toast } from "../../ui/feedback.js";
import { goTo, hrefOf, usePath } from "../../ui/location.js";
import { useStore } from "../../ui/store.js";
import { ClockOffer } from "./name-and-time.js";
import { leaving, type SystemState, system, type Trial, useSystemFeed } from "./state.js";

const LEAVING = {
  reboot: ["The gateway is restarting", "This page comes back by itself."],
  reset: [
    "The gateway is being erased",
    "Then join its hotspot, or open http://rngate.local over its cable, and choose a password within 30 minutes.",
  ],
} as const;

function trialText({ mode, ssid, connected }: Trial): string {
  if (mode === "none") return "The gateway has left its WiFi.";
  if (mode === "accessPoint") return `${ssid} is ${connected ? "open" : "being opened"}.`;
  return connected ? `The gateway has joined ${ssid}.` : `The gateway is joining ${ssid}.`;
}

function TrialBanner({ state, trial }: { state: SystemState; trial: Trial }): VNode {
  const secondsLeft = useCountdown(trial);
  const { run, isBusy, error } = useAction();
  const hasRadio = useStatus()?.interfaces.some(({ radio }) => radio) ?? true;
  const [page] = usePath();
  const keep = async (): Promise<void> => {
    await api("POST /system/wifi/confirm");
    toast("The WiFi is kept");
    // A newcomer has not seen the set-up yet.
    if (state.wifi.mode === "none" && !hasRadio) goTo("setup");
    else if (page === "system") goTo("system");
  };
  const actions = (
    <>
      <Button busy={isBusy} onClick={() => run(() => api("POST /system/wifi/rollback"))}>
        Undo now
      </Button>
      <Button tone="primary" busy={isBusy} disabled={!trial.connected} onClick={() => run(keep)}>
        Keep it
      </Button>
    </>
  );
  return (
    <Alert tone="warn" title="Keep this WiFi?" actions={actions}>
      {trialText(trial)} Unless you keep it, it is undone in{" "}
      <span role="timer" aria-live="off">
        {secondsLeft} s
      </span>
      . {error?.message}
    </Alert>
  );
}

function WifiBanner({ state }: { state: SystemState }): VNode | null {
  const { trial, rolledBack } = state.wifi;
  const [dismissed, dismiss] = useState<string>();
  const [page, part] = usePath();
  useEffect(() => {
    if (trial) dismiss(undefined);
  }, [trial]);
  if (trial) return <TrialBanner state={state} trial={trial} />;
  const isAtForm = page === "system" && part !== undefined;
  const toForm = !isAtForm && <Button href={hrefOf("system", "wifi")}>Choose WiFi</Button>;
  if (rolledBack && rolledBack !== dismissed) {
    const actions = [
      toForm,
      <Button key="ok" onClick={() => dismiss(rolledBack)}>
        OK
      </Button>,
    ];
    return (
      <Alert tone="neutral" title="The change of WiFi was undone" actions={actions}>
        {rolledBack}
      </Alert>
    );
  }
  if (!state.hotspot.up || isAtForm) return null;
  if (state.hotspot.access === "open") {
    return (
      <Alert tone="warn" title="Choose a network now" actions={toForm}>
        Anyone nearby can join this hotspot, and it closes 30 minutes after power-on. To stay on it,
        give it a password.
      </Alert>
    );
  }
  if (page === "setup") return null;
  return (
    <Alert tone="neutral" actions={toForm}>
      The gateway is on its set-up hotspot.
    </Alert>
  );
}

/** On every page of our own image. The clock waits its turn, or they would fill a phone's screen. */
export function SystemBanner(): VNode | null {
  useSystemFeed();
  const state = useStore(system);
  const going = useStore(leaving);
  const [page] = usePath();
  const [isOfferDeclined, decline] = useState(false);
  if (going) {
    const [title, text] = LEAVING[going];
    return (
      <Alert tone="neutral" title={title}>
        {text}
      </Alert>
    );
  }
  if (!state) return null;
  const isBusy = state.wifi.trial !== undefined || state.hotspot.up;
  const mayOffer = !isBusy && !isOfferDeclined && page !== "system";
  return (
    <>
      <WifiBanner state={state} />
      {mayOffer && <ClockOffer onDismiss={() => decline(true)} />}
    </>
  );
}
