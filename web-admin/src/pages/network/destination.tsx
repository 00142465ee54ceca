import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { api } from "../../api/client.js";
import { useAction, useApi } from "../../api/hooks.js";
import { Button } from "../../ui/controls.js";
import { Facts, HashText } from "../../ui/data.js";
import { destinationKind } from "../../ui/destination-kinds.js";
import { Dialog } from "../../ui/dialog.js";
import { Alert, Failure, toast, When } from "../../ui/feedback.js";
import { counted, formatDuration } from "../../ui/format.js";
import { BlockDialog } from "./blocked.js";

export interface Named {
  readonly destination: string;
  readonly kind?: string | undefined;
  readonly name?: string | undefined;
}

/** Always with the address, since a name proves nothing. */
export function DestinationButton({
  of,
  onOpen,
}: {
  of: Named;
  onOpen(named: Named): void;
}): VNode {
  return (
    <button type="button" class="destination" onClick={() => onOpen(of)}>
      {of.name && <bdi>{of.name}</bdi>} <HashText hash={of.destination} />
    </button>
  );
}

function PathFacts({ named }: { named: Named }): VNode {
  const { destination } = named;
  const loaded = useApi("GET /paths", { query: { search: destination } });
  return (
    <When loaded={loaded}>
      {({ paths }) => {
        const path = paths.find((each) => each.destination === destination);
        const isRelayed = path && path.via !== destination;
        return (
          <Facts
            facts={[
              ["Address", <HashText key="address" hash={destination} whole />],
              ["Kind", path && destinationKind(path.kind)],
              [
                "Path",
                path ? `${counted(path.hops, "hop")} by ${path.interface}` : "None is known",
              ],
              ["First relay", isRelayed ? <HashText key="relay" hash={path.via} /> : undefined],
              ["Forgotten in", path && formatDuration(path.expiresInSeconds)],
            ]}
          />
        );
      }}
    </When>
  );
}

export function DestinationDialog({ named, onClose }: { named: Named; onClose(): void }): VNode {
  const { destination } = named;
  const { run, isBusy, error } = useAction();
  const [rttMs, setRtt] = useState<number>();
  const [isBlocking, setBlocking] = useState(false);
  const probe = async (): Promise<void> => {
    setRtt(undefined);
    setRtt((await api("POST /probe", { body: { destination } })).rttMs);
  };
  const forget = async (): Promise<void> => {
    await api("DELETE /paths/:destination", { params: { destination } });
    toast("The path is forgotten");
    onClose();
  };
  if (isBlocking) return <BlockDialog address={destination} onClose={onClose} />;
  const actions = (
    <>
      <Button tone="danger" onClick={() => setBlocking(true)}>
        Blackhole
      </Button>
      <Button onClick={() => run(forget)}>Drop path</Button>
      <Button tone="primary" busy={isBusy} onClick={() => run(probe)}>
        Probe
      </Button>
    </>
  );
  return (
    <Dialog title={named.name ?? "Destination"} actions={actions} onClose={onClose}>
      <PathFacts key={rttMs} named={named} />
      <div role="status">
        {rttMs !== undefined && <Alert tone="good">It answered in {Math.round(rttMs)} ms.</Alert>}
      </div>
      <Failure error={error} />
      <p class="muted small">
        A probe sends one packet and waits for its proof. Not every destination gives one.
      </p>
    </Dialog>
  );
}
