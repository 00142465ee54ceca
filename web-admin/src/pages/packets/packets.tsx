import { ArrowDownLeft, ArrowUpRight, Download, Radar } from "lucide-preact";
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { download } from "../../api/client.js";
import { useAction } from "../../api/hooks.js";
import { type TopicEvent, useTopic } from "../../api/live.js";
import { Button, SelectField } from "../../ui/controls.js";
import { HashText } from "../../ui/data.js";
import { dropWords } from "../../ui/drop-reasons.js";
import { Alert, Badge, Empty, Failure, Loading } from "../../ui/feedback.js";
import { counted, formatBytes } from "../../ui/format.js";
import { Card, Page } from "../../ui/layout.js";
import { extended, type Feed, type Row } from "../log/feed.js";
import { FeedList, InterfaceFilter, PauseButton, Time } from "../log/feed-parts.js";
import { PacketDetails } from "./details.js";
import { KINDS, type Packet, purposeOf, signalOf } from "./words.js";
import "./packets.css";

const KIND_CHOICES = [
  { value: "", label: "All kinds" },
  ...Object.entries(KINDS).map(([value, { label }]) => ({ value, label })),
];

function PacketRow({ packet, onOpen }: { packet: Row<Packet>; onOpen(): void }): VNode {
  const { direction, hops, dropped, announcedName } = packet;
  const Arrow = direction === "sent" ? ArrowUpRight : ArrowDownLeft;
  const address = packet.wantedDestination ?? packet.destination;
  const measures = [
    hops !== undefined && counted(hops, "hop"),
    formatBytes(packet.bytes),
    signalOf(packet),
  ];
  return (
    <button type="button" class="packet" onClick={onOpen}>
      <Time timeMs={packet.timeMs} />
      <span class="packet-way small">
        <Arrow size={16} class={direction} />
        <span class="muted">{direction === "sent" ? "out" : "in"}</span>
        {packet.interface}
      </span>
      <span class="packet-what">
        <strong>{KINDS[packet.kind].label}</strong>
        {address && <HashText hash={address} />}
        {announcedName && <bdi>{announcedName}</bdi>}
        <span class="muted small">{purposeOf(packet)}</span>
        {dropped && <Badge tone="warn">Dropped: {dropWords(dropped)}</Badge>}
      </span>
      <span class="muted small">{measures.filter(Boolean).join(" · ")}</span>
    </button>
  );
}

export function Packets(): VNode {
  const [feed, setFeed] = useState<Feed<Packet>>({ rows: [] });
  const [skipped, setSkipped] = useState(0);
  const [isPaused, setPaused] = useState(false);
  const [name, setName] = useState("");
  const [kind, setKind] = useState("");
  const [opened, setOpened] = useState<Packet>();
  const saving = useAction();
  const take = (event: TopicEvent<"packets">): void => {
    setFeed((old) => extended(old, event.series, event.packets));
    setSkipped(event.skipped);
  };
  useTopic("packets", take, !isPaused);
  const rows = feed.rows.filter(
    (packet) => (!name || packet.interface === name) && (!kind || packet.kind === kind),
  );
  const actions = (
    <>
      <PauseButton isPaused={isPaused} onPaused={setPaused} />
      <Button
        icon={Download}
        busy={saving.isBusy}
        disabled={feed.rows.length === 0}
        onClick={() => saving.run(() => download("GET /packets/pcapng"))}
      >
        Download pcapng
      </Button>
    </>
  );
  const lead = isPaused
    ? "Paused. Capturing stops until you resume."
    : "What comes in and goes out while this page is open. Messages stay encrypted.";
  return (
    <Page title="Packets" lead={lead} actions={actions}>
      <Failure error={saving.error} />
      {skipped > 0 && (
        <Alert tone="neutral">
          This view skipped {counted(skipped, "packet")} that came too fast. Routing is not
          affected.
        </Alert>
      )}
      <Card>
        <div class="feed-filters">
          <InterfaceFilter rows={feed.rows} value={name} onValue={setName} />
          <SelectField label="Kind" value={kind} onValue={setKind} choices={KIND_CHOICES} />
        </div>
        {feed.series === undefined && <Loading />}
        {feed.series !== undefined && rows.length === 0 && (
          <Empty icon={Radar} title={name || kind ? "No such packets yet" : "No packets yet"}>
            <p class="muted">
              A quiet mesh can be silent for minutes. Try announcing from a phone.
            </p>
          </Empty>
        )}
        <FeedList<Packet> label="Packets, newest first" rows={rows}>
          {(packet) => <PacketRow packet={packet} onOpen={() => setOpened(packet)} />}
        </FeedList>
      </Card>
      {opened && <PacketDetails packet={opened} onClose={() => setOpened(undefined)} />}
    </Page>
  );
}
