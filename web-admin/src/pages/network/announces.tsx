import { Megaphone } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type TopicEvent, useTopic } from "../../api/live.js";
import { Table } from "../../ui/data.js";
import { destinationKind } from "../../ui/destination-kinds.js";
import { Empty, Loading } from "../../ui/feedback.js";
import { formatAgo } from "../../ui/format.js";
import { Card } from "../../ui/layout.js";
import { DestinationButton, DestinationDialog, type Named } from "./destination.js";

export function Announces(): VNode {
  const [heard, setHeard] = useState<TopicEvent<"announces">>();
  const [opened, open] = useState<Named>();
  useTopic("announces", setHeard);
  // Only the latest of each, so that a row keeps the keyboard's focus as the list moves.
  const rows = heard?.filter(
    (it, index) => heard.findIndex((each) => each.destination === it.destination) === index,
  );
  return (
    <Card
      title="Recent announces"
      lead="Nodes choose their own names. Only an address proves who is who."
    >
      {!rows && <Loading />}
      {rows?.length === 0 && (
        <Empty icon={Megaphone} title="Nobody has announced since the gateway started" />
      )}
      {rows && rows.length > 0 && (
        <Table
          label="Announces"
          rows={rows}
          keyOf={({ destination }) => destination}
          columns={[
            { title: "Destination", cell: (row) => <DestinationButton of={row} onOpen={open} /> },
            { title: "Kind", isMinor: true, cell: ({ kind }) => destinationKind(kind) },
            { title: "Interface", isMinor: true, cell: (row) => row.interface },
            { title: "Hops", isNumber: true, cell: ({ hops }) => hops },
            { title: "Heard", isNumber: true, cell: ({ secondsAgo }) => formatAgo(secondsAgo) },
          ]}
        />
      )}
      {opened && <DestinationDialog named={opened} onClose={() => open(undefined)} />}
    </Card>
  );
}
