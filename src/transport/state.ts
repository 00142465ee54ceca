import type { Identity } from "../crypto/identity.js";
import type { DropReason } from "../telemetry/counters.js";
import type { Packed } from "../wire/packed.js";
import type { Packet } from "../wire/packet.js";
import type { Blackholes } from "./blackholes.js";
import type { Environment } from "./environment.js";
import type { Face } from "./face.js";
import type { Neighbours } from "./neighbours.js";
import type { Path } from "./path.js";
import type { PathTable } from "./path-table.js";
import type { RouterSettings } from "./policy.js";

/** What became of a packet: undefined if it was used, else why it was dropped. */
export type Outcome = DropReason | undefined;

/** An address on this node: a destination, a link, or a packet that awaits its proof. */
export interface LocalDestination {
  readonly address: Packed;
  /** The packet is only lent. */
  receive(packet: Packet, face: Face): Outcome;
  answerPathRequest?(face: Face): Outcome;
}

/** Told of each announce that made or replaced a path. */
export type AnnounceListener = (path: Path, isPathResponse: boolean) => void;

/** What the router's parts share. */
export interface RouterState extends Environment {
  readonly settings: RouterSettings;
  readonly identity: Identity;
  readonly transportId: Packed;
  readonly paths: PathTable;
  readonly blackholes: Blackholes;
  readonly neighbours: Neighbours;
  readonly local: Map<Packed, LocalDestination>;
  readonly listeners: Set<AnnounceListener>;
  /** Finishes a packet that had to wait, and counts its drop or its fault as for any other. */
  conclude(face: Face, handle: () => Outcome): void;
}
