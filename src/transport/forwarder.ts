import { Context, DestinationType, type Packet, PacketType } from "../wire/packet.js";
import type { Face } from "./face.js";
import { PacketMemory } from "./packet-memory.js";
import { encodeForPath, type Path } from "./path.js";
import type { Outcome, RouterState } from "./state.js";
import type { TransitLink, TransitLinks } from "./transit-links.js";

/** Whether the same bytes may rightly come twice: as a keepalive, say, or a part sent again. */
function mayRepeat({ context, destinationType }: Packet): boolean {
  switch (context) {
    case Context.keepalive:
    case Context.resourcePart:
    case Context.resourceRequest:
    case Context.resourceProof:
    case Context.cacheRequest:
    case Context.channel:
      return true;
    default:
      return destinationType === DestinationType.plain || destinationType === DestinationType.group;
  }
}

/** Moves data, link requests and proofs one step on: by a link, a path or the way back. */
export class Forwarder {
  readonly #state: RouterState;
  readonly #links: TransitLinks;
  readonly #memory: PacketMemory;

  constructor(state: RouterState, links: TransitLinks) {
    this.#state = state;
    this.#links = links;
    this.#memory = new PacketMemory(state.random);
  }

  receive(packet: Packet, face: Face): Outcome {
    const isOnLink = packet.destinationType === DestinationType.link;
    const link = isOnLink ? this.#links.get(packet.destination) : undefined;
    if (link) return this.#forwardOnLink(packet, face, link);

    if (!mayRepeat(packet)) {
      if (this.#memory.hasSeen(packet.hash)) return "duplicate";
      this.#memory.see(packet.hash);
    }
    const { settings, paths, local } = this.#state;
    const isForRelaying = packet.hasTransportId && settings.routes;
    const path = isForRelaying ? paths.get(packet.destination) : undefined;
    if (path) return this.#forwardOnPath(packet, face, path);
    if (packet.type === PacketType.proof) return this.#returnProof(packet, face);

    const ours = local.get(packet.destination);
    if (ours) return face.budget.spend(() => ours.receive(packet, face));
    return packet.hasTransportId ? "no_path" : "for_another_node";
  }

  #forwardOnLink(packet: Packet, face: Face, link: TransitLink): Outcome {
    if (packet.type === PacketType.linkRequest) return "malformed";
    if (packet.context === Context.linkProof) {
      if (packet.type !== PacketType.proof) return "malformed";
      return face.budget.spend(() => this.#links.forwardProof(packet, face, link));
    }
    if (mayRepeat(packet)) return this.#links.forward(packet, face, link);
    if (this.#memory.hasSeen(packet.hash)) return "duplicate";
    // Noted only once it was our turn: a copy overheard early must not shut out the real one.
    const outcome = this.#links.forward(packet, face, link);
    if (!outcome) this.#memory.see(packet.hash);
    return outcome;
  }

  #forwardOnPath(packet: Packet, from: Face, path: Path): Outcome {
    const to = path.via.face;
    if (!to) return "interface_down";
    if (packet.type === PacketType.linkRequest) {
      return this.#links.forwardRequest(packet, from, path, to);
    }
    this.#memory.addRoute(packet.hash, from, to, this.#state.clock.now());
    this.#state.paths.markUsed(path);
    to.send(encodeForPath(packet, path));
    return undefined;
  }

  #returnProof(packet: Packet, face: Face): Outcome {
    const { clock, neighbours } = this.#state;
    const route = this.#memory.takeRoute(packet.destination, clock.now());
    if (!route) return "for_another_node";
    if (route.to !== face.neighbour.id) return "wrong_way";
    const back = neighbours.faceOf(route.from);
    if (!back) return "interface_down";
    back.send(packet.relayed());
    return undefined;
  }
}
