/** Every reason for which a packet is dropped. Status shows these names. */
export const DROP_REASONS = [
  // Framing and queues of a medium
  "frame_too_long",
  "frame_bad_escape",
  "send_queue_full",
  "send_failed",
  "interface_down",
  "unknown_sender",
  // Admission
  "access_code",
  "malformed",
  "too_large",
  "hop_limit",
  "duplicate",
  "for_another_node",
  "filtered_type",
  "stamp_missing",
  "stamp_withheld",
  "bad_signature",
  "signature_queue_full",
  "peer_too_busy",
  // Routing
  "no_path",
  "wrong_way",
  "link_not_proven",
  "link_table_full",
  "announce_not_newer",
  "announce_rate",
  "announce_burst",
  "announce_queue_full",
  "announce_too_old",
  "path_request_limited",
  "undecryptable",
  "receive_only",
  "internal_error",
] as const;

export type DropReason = (typeof DROP_REASONS)[number];

/** The traffic of one configured interface, over all of its peers. */
export class TrafficCounters {
  receivedPackets = 0;
  receivedBytes = 0;
  sentPackets = 0;
  sentBytes = 0;
  readonly #drops = new Map<DropReason, number>();

  drop(reason: DropReason): void {
    this.#drops.set(reason, this.dropped(reason) + 1);
  }

  dropped(reason: DropReason): number {
    return this.#drops.get(reason) ?? 0;
  }

  /** Only the reasons that have occurred. */
  drops(): Partial<Record<DropReason, number>> {
    return Object.fromEntries(this.#drops);
  }
}
