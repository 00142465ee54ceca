import type { VNode } from "preact";
import { CodeBlock, Facts, HashText } from "../../ui/data.js";
import { Dialog } from "../../ui/dialog.js";
import { dropWords } from "../../ui/drop-reasons.js";
import { counted } from "../../ui/format.js";
import { KINDS, type Packet, purposeOf, signalOf } from "./words.js";

function hashOf(hash: string | undefined): VNode | undefined {
  return hash === undefined ? undefined : <HashText hash={hash} whole />;
}

function hexDump(hex: string): string {
  const lines = hex.match(/.{1,24}/g) ?? [];
  return lines.map((line) => line.replace(/.{8}(?=.)/g, "$& ")).join("\n");
}

export function PacketDetails({ packet, onClose }: { packet: Packet; onClose(): void }): VNode {
  const { label, help } = KINDS[packet.kind];
  const { announcedName, dropped, hasStamp, headHex } = packet;
  const stamp = hasStamp ? "Present" : "None";
  return (
    <Dialog title={label} onClose={onClose}>
      <p class="muted">{help}</p>
      <Facts
        facts={[
          [packet.direction === "sent" ? "Sent on" : "Received on", packet.interface],
          ["Peer", packet.peer],
          ["Dropped", dropped && `${dropWords(dropped)} (${dropped})`],
          ["Purpose", purposeOf(packet)],
          ["Announce type", packet.announceType],
          ["Calls itself", announcedName && <bdi>{announcedName}</bdi>],
          [packet.destinationType === "link" ? "Link" : "Destination", hashOf(packet.destination)],
          ["Asks for", hashOf(packet.wantedDestination)],
          ["Relay", hashOf(packet.transportId)],
          ["Hops so far", packet.hops],
          ["Stamp", hasStamp === undefined ? undefined : stamp],
          ["Signal", signalOf(packet)],
          ["Size", counted(packet.bytes, "byte")],
        ]}
      />
      <CodeBlock label="the packet's bytes" text={hexDump(headHex)} />
      {headHex.length / 2 < packet.bytes && (
        <p class="muted small">The first {headHex.length / 2} bytes. The download has more.</p>
      )}
    </Dialog>
  );
}
