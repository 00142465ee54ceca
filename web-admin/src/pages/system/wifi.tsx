import "../../forms/forms.css";
import type { VNode } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import * as v from "valibot";
import { Ssid, WIFI_TRIAL_SECONDS, WifiPassword } from "../../../../src/system/contract.js";
import { api, type Input } from "../../api/client.js";
import { useAction } from "../../api/hooks.js";
import { useFocusOnError } from "../../forms/focus.js";
import { Button, Form, Segments, SelectField, SwitchField, TextField } from "../../ui/controls.js";
import { Dialog } from "../../ui/dialog.js";
import { Failure } from "../../ui/feedback.js";
import { Card, Page } from "../../ui/layout.js";
import { hrefOf } from "../../ui/location.js";
import { countries } from "./countries.js";
import { Directions } from "./directions.js";
import { type Network, Networks } from "./networks.js";
import { type SystemState, system } from "./state.js";

type Choice = NonNullable<Input<"PUT /system/wifi">["body"]>;
type Mode = Choice["mode"];

interface Typed {
  readonly mode: Mode;
  readonly ssid: string;
  readonly password: string;
  readonly country: string;
  /** The network that was picked from the list, until another name is typed. */
  readonly picked?: Network;
}

const MODES = [
  { value: "client", label: "Join" },
  { value: "accessPoint", label: "Access point" },
  { value: "none", label: "Cable only" },
] as const;

const LEADS = {
  client: "The gateway joins a WiFi network, as a phone does.",
  accessPoint: "The gateway makes a network of its own, for a place that has none.",
  none: "The gateway forgets its WiFi network, and relies on its network cable.",
};

function faultOf(schema: v.GenericSchema, text: string): string | false {
  const { issues } = v.safeParse(schema, text);
  return issues !== undefined && `${issues[0].message}.`;
}

function faultsOf({
  mode,
  ssid,
  password,
  country,
  picked,
}: Typed): Record<string, string | false> {
  if (mode === "none") return {};
  const mayBeOpen = mode === "client" && picked?.security !== "password" && password === "";
  return {
    ssid: ssid === "" ? "Give the network's name." : faultOf(Ssid, ssid),
    password: !mayBeOpen && faultOf(WifiPassword, password),
    country: country === "" && "Choose where the gateway stands.",
  };
}

function choiceOf({ mode, ssid, password, country }: Typed): Choice {
  if (mode === "none") return { mode };
  if (mode === "accessPoint") return { mode, ssid, password, country };
  return { mode, ssid, password: password || undefined, country };
}

function Switch(props: { state: SystemState; choice: Choice; onClose(): void }): VNode {
  const { state, choice, onClose } = props;
  const { run, isBusy, error } = useAction();
  const begin = async (): Promise<void> => {
    await api("PUT /system/wifi", { body: choice });
    // The switch may cut this page off before the gateway tells of it.
    const ssid = choice.mode === "none" ? undefined : choice.ssid;
    const trial = { mode: choice.mode, ssid, connected: false, secondsLeft: WIFI_TRIAL_SECONDS };
    system.set({ ...state, wifi: { ...state.wifi, trial, rolledBack: undefined } });
  };
  const actions = (
    <>
      <Button onClick={onClose}>Cancel</Button>
      <Button tone="primary" busy={isBusy} onClick={() => run(begin)}>
        Switch now
      </Button>
    </>
  );
  return (
    <Dialog title="Where to find the gateway next" actions={actions} onClose={onClose}>
      <p>This page may close when the gateway switches, so note these steps.</p>
      <Directions state={state} choice={choice} />
      <Failure error={error} />
    </Dialog>
  );
}

interface FieldsProps {
  readonly typed: Typed;
  readonly faults: Record<string, string | false>;
  onChange(changes: Partial<Typed>): void;
}

function Fields({ typed, faults, onChange }: FieldsProps): VNode {
  const [isShown, setShown] = useState(false);
  const choices = useMemo(() => [{ value: "", label: "Choose…" }, ...countries()], []);
  const mayBeOpen = typed.mode === "client" && !typed.picked;
  const fields = useRef<HTMLDivElement>(null);
  // Below a long list of networks, the next field is off the screen.
  useEffect(() => {
    if (typed.picked) fields.current?.querySelectorAll<HTMLElement>("input, select")[1]?.focus();
  }, [typed.picked]);
  return (
    <div class="stack" ref={fields}>
      <TextField
        label="Network name"
        error={faults.ssid || undefined}
        value={typed.ssid}
        onValue={(ssid) => onChange({ ssid, picked: undefined })}
      />
      {typed.picked?.security !== "open" && (
        <>
          <TextField
            label="WiFi password"
            type={isShown ? "text" : "password"}
            autocomplete="off"
            help={mayBeOpen && "Leave it empty for a network that has none."}
            error={faults.password || undefined}
            value={typed.password}
            onValue={(password) => onChange({ password })}
          />
          <SwitchField label="Show the password" value={isShown} onValue={setShown} />
        </>
      )}
      <SelectField
        label="Country"
        help="It decides which WiFi channels are allowed."
        error={faults.country || undefined}
        choices={choices}
        value={typed.country}
        onValue={(country) => onChange({ country })}
      />
    </div>
  );
}

/** `isFirst` is for a newcomer, who comes from the first password and goes on to the set-up. */
export function WifiPage({ state, isFirst }: { state: SystemState; isFirst: boolean }): VNode {
  const { wifi, hotspot } = state;
  const [typed, setTyped] = useState<Typed>({
    mode: wifi.mode === "accessPoint" ? "accessPoint" : "client",
    ssid: wifi.ssid ?? "",
    password: "",
    country: wifi.country ?? "",
  });
  const [isChecked, setChecked] = useState(false);
  const [asked, ask] = useState<Choice>();
  const showError = useFocusOnError();
  if (wifi.trial && asked) ask(undefined);
  if (wifi.trial) {
    return (
      <Page title="Find the gateway again">
        <Card>
          <Directions state={state} choice={wifi.trial} />
        </Card>
      </Page>
    );
  }

  const change = (changes: Partial<Typed>): void => setTyped({ ...typed, ...changes });
  const chooseMode = (mode: Mode): void => {
    setChecked(false);
    const ssid = mode === "accessPoint" ? state.name.slice(0, 32) : "";
    change({ mode, ssid, password: "", picked: undefined });
  };
  const faults = faultsOf(typed);
  const submit = (): void => {
    setChecked(true);
    if (Object.values(faults).some(Boolean)) showError();
    else ask(choiceOf(typed));
  };
  return (
    <Page
      title={isFirst ? "Connect the gateway" : "WiFi"}
      lead={
        isFirst && "Give it a network to be found on. Where there is none, choose Access point."
      }
      back={isFirst ? undefined : { href: hrefOf("system"), label: "System" }}
    >
      <Card>
        <Form onSubmit={submit}>
          <Segments label="WiFi" choices={MODES} value={typed.mode} onValue={chooseMode} />
          <p class="muted">{LEADS[typed.mode]}</p>
          {typed.mode === "client" && (
            <Networks
              chosen={typed.ssid}
              canRescan={!hotspot.up && wifi.mode !== "accessPoint"}
              onChoose={(picked) => change({ ssid: picked.ssid, password: "", picked })}
            />
          )}
          {typed.mode !== "none" && (
            <Fields typed={typed} faults={isChecked ? faults : {}} onChange={change} />
          )}
          <div class="row end">
            {isFirst && hotspot.access !== "open" && (
              <Button tone="quiet" href={hrefOf("setup")}>
                Later
              </Button>
            )}
            <Button tone="primary" submit>
              Next
            </Button>
          </div>
        </Form>
      </Card>
      {asked && <Switch state={state} choice={asked} onClose={() => ask(undefined)} />}
    </Page>
  );
}
