import { Trash2 } from "lucide-preact";
import type { VNode } from "preact";
import { api, upload } from "../../api/client.js";
import { useAction, useApi } from "../../api/hooks.js";
import { Button, Field } from "../../ui/controls.js";
import { Table } from "../../ui/data.js";
import { Failure, toast, When } from "../../ui/feedback.js";
import { formatBytes } from "../../ui/format.js";
import { Card } from "../../ui/layout.js";

export function FirmwareUpload(props: { board?: string; onAdded(id: string): void }): VNode {
  const { run, isBusy, error } = useAction();
  const send = async (input: HTMLInputElement): Promise<void> => {
    const file = input.files?.[0];
    if (!file) return;
    const query = { name: file.name, board: props.board };
    const { id } = await upload("POST /radios/firmware", file, { query }).finally(() => {
      input.value = "";
    });
    toast("The firmware is checked and kept");
    props.onAdded(id);
  };
  const help = isBusy ? "Uploading…" : "A zip or hex file of an RNode firmware release.";
  return (
    <Field label="Upload firmware" help={help} error={error?.message}>
      {(wiring) => (
        <input
          {...wiring}
          type="file"
          accept=".zip,.hex"
          onChange={({ currentTarget }) => run(() => send(currentTarget))}
        />
      )}
    </Field>
  );
}

export function FirmwareCard(): VNode {
  const cache = useApi("GET /radios/firmware");
  const { run, error } = useAction();
  const remove = (id: string): Promise<void> => {
    return run(() => api("DELETE /radios/firmware/:id", { params: { id } }).then(cache.reload));
  };
  return (
    <Card title="Firmware kept here" lead="It can be installed without the internet.">
      <div class="stack">
        <When loaded={cache}>
          {(rows) =>
            rows.length > 0 && (
              <Table
                label="Cached firmware"
                rows={rows}
                keyOf={({ id }) => id}
                columns={[
                  { title: "Board", cell: ({ boards }) => boards.join(", ") },
                  { title: "Version", cell: ({ version, id }) => version ?? <code>{id}</code> },
                  { title: "Size", isMinor: true, cell: ({ bytes }) => formatBytes(bytes) },
                  {
                    title: "Remove",
                    cell: ({ id, file }) => (
                      <Button
                        tone="quiet"
                        icon={Trash2}
                        label={`Remove ${file}`}
                        onClick={() => remove(id)}
                      />
                    ),
                  },
                ]}
              />
            )
          }
        </When>
        <Failure error={error} />
        <FirmwareUpload onAdded={cache.reload} />
      </div>
    </Card>
  );
}
