import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { formatEndpoint } from "../../../../src/interfaces/ip/endpoint.js";
import { type Answer, api } from "../../api/client.js";
import { useAction, useApi } from "../../api/hooks.js";
import { ReviewDialog } from "../../config/review.js";
import { configState } from "../../config/state.js";
import type { Config, Edit } from "../../config/types.js";
import { type Draft, isYes, NOTHING_WRITTEN, writtenText } from "../../forms/draft.js";
import { Button } from "../../ui/controls.js";
import { Table } from "../../ui/data.js";
import { Failure, toast, When } from "../../ui/feedback.js";
import { formatAgo } from "../../ui/format.js";
import { kindOf } from "../../ui/interface-kinds.js";
import { Card } from "../../ui/layout.js";
import { hrefOf } from "../../ui/location.js";

type Found = Answer<"GET /discovered">[number];

const MOST_SHOWN = 50;
const LISTEN: Edit = {
  kind: "settings",
  section: "reticulum",
  set: { discover_interfaces: "yes" },
};

/** What a radio's form starts with. Its port and power are the operator's to give. */
export function draftFor({
  frequency,
  bandwidth,
  spreadingFactor,
  codingRate,
  type,
}: Found): Draft {
  if (type !== "RNodeInterface" || !frequency || !bandwidth) return {};
  return {
    frequency: `${frequency / 1e6} MHz`,
    bandwidth: `${bandwidth / 1e3} kHz`,
    spreadingfactor: String(spreadingFactor ?? ""),
    codingrate: String(codingRate ?? ""),
  };
}

function whereOf({ host, port, frequency }: Found): string {
  if (host) return port ? formatEndpoint({ host, port }) : `${host.slice(0, 12)}…`;
  return frequency ? `${frequency / 1e6} MHz` : "";
}

function isAdded({ host, port }: Found, { interfaces }: Config): boolean {
  return interfaces.some((written) => {
    const dials =
      writtenText(written, "target_host") === host &&
      Number(written.values.port ?? written.values.target_port) === port;
    return dials || writtenText(written, "peers").includes(`${host}.b32.i2p`);
  });
}

function FoundTable({ config }: { config: Config }): VNode {
  const loaded = useApi("GET /discovered");
  const { run, error } = useAction();
  const add = async ({ id }: Found): Promise<void> => {
    configState.set(await api("POST /discovered/:id/add", { params: { id } }));
    toast("The interface is added");
  };
  const action = (found: Found): VNode | string => {
    if (!found.host)
      return <Button href={hrefOf("interfaces", "new", found.type, found.id)}>Set up</Button>;
    return isAdded(found, config) ? (
      "Added"
    ) : (
      <Button onClick={() => run(() => add(found))}>Add</Button>
    );
  };
  return (
    <When loaded={loaded}>
      {(list) => (
        <>
          <Failure error={error} />
          {list.length === 0 ? (
            <p class="muted">None yet. Most nodes publish theirs every 6 hours.</p>
          ) : (
            <Table
              label="Discovered interfaces"
              rows={list.toSorted((a, b) => a.hops - b.hops).slice(0, MOST_SHOWN)}
              keyOf={({ id }) => id}
              columns={[
                { title: "Name", cell: ({ name }) => name || "No name" },
                { title: "Kind", isMinor: true, cell: ({ type }) => kindOf(type).label },
                { title: "Where", cell: whereOf },
                { title: "Hops", isMinor: true, isNumber: true, cell: ({ hops }) => hops },
                {
                  title: "Heard",
                  isMinor: true,
                  cell: (found) => formatAgo(found.heardSecondsAgo),
                },
                { title: "Join", isNumber: true, cell: action },
              ]}
            />
          )}
          {list.length > MOST_SHOWN && (
            <p class="muted small">
              The nearest {MOST_SHOWN} of {list.length}.
            </p>
          )}
        </>
      )}
    </When>
  );
}

export function DiscoveredCard({ config }: { config: Config }): VNode {
  const [isAsking, setAsking] = useState(false);
  const isOn = isYes(
    writtenText(config.sections.reticulum ?? NOTHING_WRITTEN, "discover_interfaces"),
    false,
  );
  const start = <Button onClick={() => setAsking(true)}>Start listening</Button>;
  return (
    <Card
      title="Discovered"
      lead="Interfaces that other nodes publish for anyone to join."
      actions={!isOn && start}
    >
      {isOn && <FoundTable config={config} />}
      {isAsking && (
        <ReviewDialog
          revision={config.revision}
          edits={[LISTEN]}
          onClose={() => setAsking(false)}
        />
      )}
    </Card>
  );
}
