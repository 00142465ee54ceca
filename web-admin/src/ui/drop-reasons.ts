import type { DropReason } from "../../../src/telemetry/counters.js";

/** Those that every healthy mesh has. */
const ROUTINE: readonly string[] = [
  "duplicate",
  "send_duplicate",
  "announce_not_newer",
  "for_another_node",
  "not_reticulum",
  "not_awaited",
  "wrong_way",
] satisfies DropReason[];

const WORDS: Readonly<Record<string, string>> = {
  frame_too_long: "Frame too long for this medium",
  frame_bad_escape: "Damaged on the line",
  send_queue_full: "Send queue was full",
  send_too_old: "Waited too long to be sent",
  send_duplicate: "Already waiting to be sent",
  send_over_duty_cycle: "Needs more airtime than the limit allows",
  send_failed: "Sending failed",
  interface_down: "Interface was down",
  unknown_sender: "From a sender that has not peered",
  not_reticulum: "Other traffic, such as APRS",
  access_code: "Wrong network name or passphrase",
  malformed: "Not a valid packet",
  too_large: "Too large for this interface",
  hop_limit: "Travelled too many hops",
  duplicate: "Heard before",
  for_another_node: "Overheard, meant for another node",
  filtered_type: "Refused by your filter",
  blackholed: "From a blocked identity",
  stamp_missing: "Came without a valid stamp",
  stamp_withheld: "Not sent, for lack of a stamp",
  bad_signature: "Damaged or forged signature",
  signature_queue_full: "Too many signatures to check",
  peer_too_busy: "One peer asked too much",
  no_path: "No path to the destination",
  wrong_way: "Came by another route than expected",
  link_not_proven: "Sent before its link was ready",
  link_table_full: "No room for another link",
  announce_not_newer: "Announce with nothing new",
  announce_rate: "A destination announced too often",
  announce_burst: "Too many announces at once",
  announce_queue_full: "Announce queue was full",
  announce_too_old: "Announce waited too long",
  path_request_limited: "Too many path requests",
  undecryptable: "Could not be decrypted",
  link_refused: "Link to the gateway refused",
  not_awaited: "An answer that nobody waited for",
  request_refused: "Request to the gateway refused",
  response_failed: "The gateway's answer failed",
  receive_only: "Interface only receives",
  internal_error: "A fault in rngate: see the log",
} satisfies Record<DropReason, string>;

export function dropWords(reason: string): string {
  return WORDS[reason] ?? reason;
}

export function isRoutine(reason: string): boolean {
  return ROUTINE.includes(reason);
}
