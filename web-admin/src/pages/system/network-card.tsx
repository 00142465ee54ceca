import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { api } from "../../api/client.js";
import { Button, TextField } from "../../ui/controls.js";
import { Facts } from "../../ui/data.js";
import { Alert, toast } from "../../ui/feedback.js";
import { Card } from "../../ui/layout.js";
import { hrefOf } from "../../ui/location.js";
import { Ask } from "./ask.js";
import type { SystemState } from "./state.js";

type Device = SystemState["devices"][number];

const WAYS_IN = {
  open: "with no password, for now",
  hotspotPassword: "with its own password",
  wifiPassword: "with the WiFi's password",
};

function addressesOf({ connected, addresses }: Device): VNode | string {
  const useful = addresses.filter((address) => !address.startsWith("fe80:"));
  if (!connected || useful.length === 0) return "Not connected";
  return <code class="addresses">{useful.map((each) => each.split("/")[0]).join("\n")}</code>;
}

function wifiOf({ wifi }: SystemState): string {
  const { mode, ssid } = wifi.trial ?? wifi;
  if (mode === "none") return "None chosen";
  return `${ssid}${mode === "accessPoint" ? ", its own" : ""}${wifi.trial ? " (on trial)" : ""}`;
}

function HotspotPassword({ ssid, onClose }: { ssid: string; onClose(): void }): VNode {
  const [password, setPassword] = useState("");
  const save = async (): Promise<void> => {
    await api("PUT /system/hotspot", { body: { password } });
    toast("The hotspot's password is set");
  };
  return (
    <Ask title="Hotspot password" verb="Save" work={save} onClose={onClose}>
      <p>With no network, the gateway opens the hotspot {ssid}, so that you can still reach it.</p>
      <TextField
        label="Password"
        autocomplete="off"
        help="8 to 63 characters. Write it down: it is never shown again."
        value={password}
        onValue={setPassword}
      />
    </Ask>
  );
}

export function NetworkCard({ state }: { state: SystemState }): VNode {
  const { devices, hotspot } = state;
  const [isAsking, setAsking] = useState(false);
  const hasWifi = devices.some(({ kind }) => kind === "wifi");
  const rows = devices.map((device) => {
    const label = `${device.kind === "wifi" ? "WiFi" : "Cable"} (${device.name})`;
    return [label, addressesOf(device)] as const;
  });
  const change = <Button href={hrefOf("system", "wifi")}>Change WiFi</Button>;
  const setPassword = <Button onClick={() => setAsking(true)}>Hotspot password</Button>;
  return (
    <Card title="Network" actions={hasWifi && change}>
      <Facts
        facts={[["WiFi network", hasWifi ? wifiOf(state) : "This board has no WiFi"], ...rows]}
      />
      {hasWifi && hotspot.access === "unavailable" && (
        <Alert tone="warn" actions={setPassword}>
          If the gateway loses its network, it opens no hotspot until you give that a password.
        </Alert>
      )}
      {hasWifi && hotspot.access !== "unavailable" && (
        <div class="card-head">
          <p class="muted small">
            {hotspot.up ? "It has opened" : "If it loses its network, it opens"} the hotspot{" "}
            {hotspot.ssid}, {WAYS_IN[hotspot.access]}.
          </p>
          {setPassword}
        </div>
      )}
      {isAsking && <HotspotPassword ssid={hotspot.ssid} onClose={() => setAsking(false)} />}
    </Card>
  );
}
