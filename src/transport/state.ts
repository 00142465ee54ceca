import type { Identity } from "../crypto/identity.js";
import type { DropReason } from "../telemetry/counters.js";
import type { Packed } from "../wire/packed.js";
import type { Packet } from "../wire/packet.js";
import type { Environment } from "./environment.js";
import type { Face } from "./face.js";
import type { Neighbours } from "./neighbours.js";
import type { PathTable } from "./path-table.js";
import type { RouterSettings } from "./policy.js";

/** What became of a packet: undefined if it was used, else why it was dropped. */
export type Outcome = DropReason | undefined;

/** A destination on this node, as the router sees it. */
export interface LocalDestination {
  readonly address: Packed;
  /** The packet is only lent. */
  receive(packet: Packet, face: Face): Outcome;
  answerPathRequest(face: Face): Outcome;
}

/** What the router's parts share. */
export interface RouterState extends Environment {
  readonly settings: RouterSettings;
  readonly identity: Identity;
  readonly transportId: Packed;
  readonly paths: PathTable;
  readonly neighbours: Neighbours;
  readonly local: Map<Packed, LocalDestination>;
}
