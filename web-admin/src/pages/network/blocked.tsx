import { ShieldBan } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { readHashText } from "../../../../src/wire/hash-text.js";
import { type Answer, api } from "../../api/client.js";
import { useAction, useApi } from "../../api/hooks.js";
import { Button, Form, SelectField, TextField } from "../../ui/controls.js";
import { HashText, Table } from "../../ui/data.js";
import { Dialog } from "../../ui/dialog.js";
import { Empty, Failure, toast, When } from "../../ui/feedback.js";
import { formatDuration } from "../../ui/format.js";
import { Card } from "../../ui/layout.js";

type Blackhole = Answer<"GET /blackholes">[number];

const MOST_SHOWN = 200;
const SPANS = [
  { value: "3600", label: "An hour" },
  { value: "86400", label: "A day" },
  { value: "2592000", label: "30 days" },
  { value: "", label: "Until it is lifted" },
];

export function BlockDialog(props: { address?: string; onClose(): void }): VNode {
  const [text, setText] = useState(props.address ?? "");
  const [span, setSpan] = useState("86400");
  const [reason, setReason] = useState("");
  const { run, isBusy, error } = useAction();
  const block = async (): Promise<void> => {
    const address = readHashText(text);
    if (!address) throw new Error("The address must be 32 hex digits.");
    const body = { address, seconds: Number(span) || undefined, reason: reason || undefined };
    await api("POST /blackholes", { body });
    toast("The identity is blackholed");
    props.onClose();
  };
  return (
    <Dialog title="Blackhole an identity" onClose={props.onClose}>
      <Form onSubmit={() => run(block)}>
        <TextField
          label="Address or identity"
          help="The gateway drops the paths and announces of every destination of that identity."
          value={text}
          onValue={setText}
        />
        <SelectField label="For how long" choices={SPANS} value={span} onValue={setSpan} />
        <TextField
          label="Reason"
          help="Others see it if you publish your list."
          maxLength={256}
          value={reason}
          onValue={setReason}
        />
        <Failure error={error} />
        <div class="row end">
          <Button onClick={props.onClose}>Cancel</Button>
          <Button tone="danger" submit busy={isBusy}>
            Blackhole it
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}

/** A subscribed list may be long, and must not push out the entries that can be lifted here. */
function ownFirst(list: readonly Blackhole[]): Blackhole[] {
  return [...list.filter(({ source }) => !source), ...list.filter(({ source }) => source)];
}

export function Blocked(): VNode {
  const loaded = useApi("GET /blackholes");
  const [isAdding, setAdding] = useState(false);
  const { run, error } = useAction();
  const lift = (address: string): Promise<void> =>
    run(() => api("DELETE /blackholes/:address", { params: { address } }).finally(loaded.reload));
  const origin = ({ source, identity }: Blackhole): VNode => {
    if (source)
      return (
        <span class="muted">
          List of <HashText hash={source} />
        </span>
      );
    return <Button onClick={() => lift(identity)}>Lift</Button>;
  };
  const ends = ({ expiresInSeconds: left }: Blackhole): string =>
    left === undefined ? "Never" : `In ${formatDuration(left)}`;
  const close = (): void => {
    setAdding(false);
    loaded.reload();
  };
  return (
    <Card
      title="Blackholes"
      lead="Identities that the gateway shuts out."
      actions={<Button onClick={() => setAdding(true)}>Add</Button>}
    >
      <Failure error={error} />
      <When loaded={loaded}>
        {(list) =>
          list.length === 0 ? (
            <Empty icon={ShieldBan} title="Nobody is shut out" />
          ) : (
            <>
              <Table
                label="Blackholed identities"
                rows={ownFirst(list).slice(0, MOST_SHOWN)}
                keyOf={({ identity, source }) => identity + source}
                columns={[
                  { title: "Identity", cell: ({ identity }) => <HashText hash={identity} /> },
                  { title: "Reason", cell: ({ reason }) => <bdi>{reason}</bdi> },
                  { title: "Ends", isMinor: true, cell: ends },
                  { title: "Whose", isNumber: true, cell: origin },
                ]}
              />
              {list.length > MOST_SHOWN && (
                <p class="muted small">
                  The first {MOST_SHOWN} of {list.length}, your own first.
                </p>
              )}
            </>
          )
        }
      </When>
      {isAdding && <BlockDialog onClose={close} />}
    </Card>
  );
}
