import "./system.css";
import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { concernsOf } from "../../../../src/services/system/concerns.js";
import { useApi } from "../../api/hooks.js";
import { useStatus } from "../../api/status.js";
import { Stat } from "../../ui/data.js";
import { Alert, When } from "../../ui/feedback.js";
import { formatDuration, sentence } from "../../ui/format.js";
import { Page } from "../../ui/layout.js";
import { goTo, usePath } from "../../ui/location.js";
import { useStore } from "../../ui/store.js";
import { NameAndTime } from "./name-and-time.js";
import { NetworkCard } from "./network-card.js";
import { RestartCard } from "./restart.js";
import { bootedVersion, type SystemState, system, take } from "./state.js";
import { UpdateCard } from "./update.js";
import { WifiPage } from "./wifi.js";

function powerOf({ undervoltage }: SystemState): string {
  if (!undervoltage) return "Unknown";
  if (undervoltage.now) return "Too low";
  return undervoltage.sinceBoot ? "Was low" : "Good";
}

function Overview({ state }: { state: SystemState }): VNode {
  const celsius = state.temperatureCelsius;
  const silence = useStatus()?.notices.find(({ code }) => code === "system_unreachable");
  return (
    <Page title="System" lead={state.model}>
      {silence && (
        <Alert tone="bad" title="What you see is out of date">
          {silence.message}
        </Alert>
      )}
      <div class="card figures">
        <Stat
          label="Temperature"
          value={celsius === undefined ? "Unknown" : `${Math.round(celsius)} °C`}
        />
        <Stat label="Power supply" value={powerOf(state)} />
        <Stat label="Switched on for" value={formatDuration(state.uptimeSeconds)} />
        <Stat label="Version" value={bootedVersion(state) ?? "Unknown"} />
      </div>
      {concernsOf(state).map(({ code, severity, problem, fix }) => (
        <Alert key={code} tone={severity === "error" ? "bad" : "warn"} title={problem}>
          {fix}
        </Alert>
      ))}
      {state.problems.map((problem) => (
        <Alert key={problem} tone="warn">
          {sentence(problem)}
        </Alert>
      ))}
      <div class="columns pair">
        <NetworkCard state={state} />
        <NameAndTime state={state} />
        <UpdateCard state={state} />
        <RestartCard state={state} />
      </div>
    </Page>
  );
}

function Part({ state }: { state: SystemState }): VNode | null {
  const [, part] = usePath();
  const isFirst = part === "connect";
  const { hotspot, wifi } = state;
  // A newcomer whose gateway has a network goes straight on.
  const isConnected = isFirst && !hotspot.up && !wifi.trial && !wifi.rolledBack;
  useEffect(() => {
    if (isConnected) goTo("setup");
  }, [isConnected]);
  if (isConnected) return null;
  if (!isFirst && part !== "wifi") return <Overview state={state} />;
  return (
    <div class="wifi">
      <WifiPage state={state} isFirst={isFirst} />
    </div>
  );
}

/** Until the live stream has told the state. Unlike that, it also tells why there is none. */
function Waiting(): VNode {
  const loaded = useApi("GET /system");
  useEffect(() => {
    if (loaded.data && !system.value) take(loaded.data);
  }, [loaded.data]);
  return (
    <Page title="System">
      <When loaded={loaded}>{() => null}</When>
    </Page>
  );
}

export function System(): VNode {
  const state = useStore(system);
  return state ? <Part state={state} /> : <Waiting />;
}
