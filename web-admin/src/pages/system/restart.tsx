import { Power } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { api } from "../../api/client.js";
import { Button, TextField } from "../../ui/controls.js";
import { Card } from "../../ui/layout.js";
import { hrefOf } from "../../ui/location.js";
import { Ask } from "./ask.js";
import { leaving, type SystemState } from "./state.js";

export async function reboot(): Promise<void> {
  await api("POST /system/reboot");
  leaving.set("reboot");
}

function Reset({ name, onClose }: { name: string; onClose(): void }): VNode {
  const [typed, setTyped] = useState("");
  const erase = async (): Promise<void> => {
    await api("POST /system/factory-reset", { body: { name: typed } });
    leaving.set("reset");
  };
  return (
    <Ask
      title="Erase everything?"
      verb="Erase and restart"
      isDangerous
      work={erase}
      onClose={onClose}
    >
      <p>
        The gateway loses its identity, config, password, name and WiFi, and this cannot be undone.{" "}
        <a href={hrefOf("settings", "backup")}>Make a backup</a> first to keep its identity and
        config.
      </p>
      <p>
        You must be near it afterwards: it waits on its cable or its hotspot for a new password.
      </p>
      <TextField
        label={`To go on, type ${name}`}
        autocomplete="off"
        value={typed}
        onValue={setTyped}
      />
    </Ask>
  );
}

export function RestartCard({ state }: { state: SystemState }): VNode {
  const [asked, ask] = useState<"reboot" | "reset">();
  const close = (): void => ask(undefined);
  return (
    <Card title="Restart or start over">
      <div class="card-head">
        <p class="muted small">A restart keeps everything.</p>
        <Button icon={Power} onClick={() => ask("reboot")}>
          Restart
        </Button>
      </div>
      <div class="card-head">
        <p class="muted small">A factory reset leaves only the software.</p>
        <Button onClick={() => ask("reset")}>Factory reset</Button>
      </div>
      {asked === "reboot" && (
        <Ask title="Restart the gateway?" verb="Restart" work={reboot} onClose={close}>
          <p>It carries no traffic until it is back.</p>
        </Ask>
      )}
      {asked === "reset" && <Reset name={state.name} onClose={close} />}
    </Card>
  );
}
