import { Download } from "lucide-preact";
import type { VNode } from "preact";
import { type Answer, addressOf } from "../../api/client.js";
import { useApi } from "../../api/hooks.js";
import { useTopic } from "../../api/live.js";
import { Button } from "../../ui/controls.js";
import { type Column, HashText, Table } from "../../ui/data.js";
import { dropWords, isRoutine } from "../../ui/drop-reasons.js";
import { Badge, When } from "../../ui/feedback.js";
import { counted, formatAgo, formatBytes, formatCount } from "../../ui/format.js";
import { Card } from "../../ui/layout.js";
import { type History, sumOf } from "./charts.js";

const SHOWN_ROWS = 100;
const EXPORTED_ROWS = 1000;

type Neighbour = Answer<"GET /neighbours">["neighbours"][number];
type Link = Answer<"GET /links">["links"][number];
type Drop = readonly [reason: string, count: number];

interface Subject {
  /** Undefined for all interfaces. */
  readonly name: string | undefined;
}

const DROP_COLUMNS: Column<Drop>[] = [
  { title: "Reason", cell: ([reason]) => <span title={reason}>{dropWords(reason)}</span> },
  {
    title: "Kind",
    cell: ([reason]) =>
      isRoutine(reason) ? (
        <Badge tone="neutral">Normal</Badge>
      ) : (
        <Badge tone="warn">Worth a look</Badge>
      ),
  },
  { title: "Packets", isNumber: true, cell: ([, count]) => formatCount(count) },
];

export function Drops({ history }: { history: History }): VNode | null {
  const rows = Object.entries(history.drops)
    .map(([reason, counts]): Drop => [reason, sumOf(counts)])
    .sort(([, one], [, other]) => other - one);
  if (rows.length === 0) return null;
  return (
    <Card title="Why packets were dropped">
      <Table label="Drops by reason" columns={DROP_COLUMNS} rows={rows} keyOf={([why]) => why} />
    </Card>
  );
}

function level(value: number | undefined, unit: string): string {
  return value === undefined ? "–" : `${value} ${unit}`;
}

const INTERFACE: Column<Neighbour> = {
  title: "Interface",
  isMinor: true,
  cell: (it) => it.interface,
};

const STATION_COLUMNS: Column<Neighbour>[] = [
  { title: "Station", cell: ({ id = "" }) => <HashText hash={id} /> },
  INTERFACE,
  {
    title: "Role",
    isMinor: true,
    cell: (it) => (it.kind === "transport" ? "Relay" : "Destination"),
  },
  { title: "Signal", isNumber: true, cell: (it) => level(it.rssiDbm, "dBm") },
  { title: "SNR", isNumber: true, cell: (it) => level(it.snrDb, "dB") },
  {
    title: "Packets",
    isNumber: true,
    isMinor: true,
    cell: (it) => formatCount(it.receivedPackets),
  },
  { title: "Heard", isNumber: true, cell: (it) => formatAgo(it.heardSecondsAgo ?? 0) },
];

const PEER_COLUMNS: Column<Neighbour>[] = [
  { title: "Connected peer", cell: (it) => it.address ?? "The other end" },
  INTERFACE,
  { title: "Received", isNumber: true, cell: (it) => formatBytes(it.receivedBytes ?? 0) },
  { title: "Sent", isNumber: true, cell: (it) => formatBytes(it.sentBytes ?? 0) },
];

function linkEnd(interfaceName: string, hops: number): VNode {
  return (
    <>
      <div>{interfaceName}</div>
      <div class="muted small">{counted(hops, "hop")}</div>
    </>
  );
}

const LINK_COLUMNS: Column<Link>[] = [
  { title: "Link", isMinor: true, cell: (it) => <HashText hash={it.id} /> },
  { title: "Destination", cell: (it) => <HashText hash={it.destination} /> },
  { title: "From", cell: (it) => linkEnd(it.fromInterface, it.fromHops) },
  { title: "To", cell: (it) => linkEnd(it.toInterface, it.toHops) },
  { title: "Last used", isNumber: true, cell: (it) => formatAgo(it.idleSeconds) },
];

function exportOf(what: "neighbours" | "links", name: string | undefined): VNode {
  const query = { interface: name, limit: EXPORTED_ROWS };
  const href = addressOf(`GET /${what}.csv`, { query });
  return (
    <Button tone="quiet" icon={Download} label={`Save the ${what} as CSV`} href={href} download />
  );
}

function Unshown({ total }: { total: number }): VNode | null {
  if (total <= SHOWN_ROWS) return null;
  return <p class="muted small">{`The first ${SHOWN_ROWS} of ${formatCount(total)}.`}</p>;
}

function NeighbourTable(props: { label: string; columns: Column<Neighbour>[]; rows: Neighbour[] }) {
  return props.rows.length > 0 ? <Table {...props} keyOf={(_, index) => index} /> : null;
}

export function Neighbours({ name }: Subject): VNode {
  const loaded = useApi("GET /neighbours", { query: { interface: name, limit: SHOWN_ROWS } });
  useTopic("statistics", loaded.reload);
  const lead = "Stations heard directly by radio, and peers that are connected now.";
  return (
    <Card title="Neighbours" lead={lead} actions={exportOf("neighbours", name)}>
      <When loaded={loaded}>
        {({ total, neighbours }) => (
          <>
            {total === 0 && <p class="muted">None yet. A station appears when it announces.</p>}
            <NeighbourTable
              label="Stations heard"
              columns={STATION_COLUMNS}
              rows={neighbours.filter(({ kind }) => kind !== "peer")}
            />
            <NeighbourTable
              label="Connected peers"
              columns={PEER_COLUMNS}
              rows={neighbours.filter(({ kind }) => kind === "peer")}
            />
            <Unshown total={total} />
          </>
        )}
      </When>
    </Card>
  );
}

export function Links({ name }: Subject): VNode {
  const loaded = useApi("GET /links", { query: { interface: name, limit: SHOWN_ROWS } });
  useTopic("statistics", loaded.reload);
  const lead = "Encrypted connections of other nodes. One leaves the list after 15 quiet minutes.";
  return (
    <Card title="Active links" lead={lead} actions={exportOf("links", name)}>
      <When loaded={loaded}>
        {({ total, links }) =>
          total === 0 ? (
            <p class="muted">No link runs through here just now.</p>
          ) : (
            <>
              <Table label="Links" columns={LINK_COLUMNS} rows={links} keyOf={({ id }) => id} />
              <Unshown total={total} />
            </>
          )
        }
      </When>
    </Card>
  );
}
