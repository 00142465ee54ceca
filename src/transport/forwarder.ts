import { Context, DestinationType, type Packet, PacketType } from "../wire/packet.js";
import { CircleCheck } from "./circle-check.js";
import type { Face } from "./face.js";
import { leadsToLocalClient } from "./local-clients.js";
import { PacketMemory } from "./packet-memory.js";
import { encodeForPath, type Path } from "./path.js";
import type { PathRepair } from "./path-repair.js";
import type { Outcome, RouterState } from "./state.js";
import type { TransitLinks } from "./transit-links.js";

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
  readonly #repair: PathRepair;
  readonly #memory: PacketMemory;
  readonly #circles: CircleCheck;

  constructor(state: RouterState, links: TransitLinks, repair: PathRepair) {
    this.#state = state;
    this.#links = links;
    this.#repair = repair;
    this.#memory = new PacketMemory(state.random);
    this.#circles = new CircleCheck(state, this.#memory, repair);
  }

  sweep(now: number): void {
    this.#circles.sweep(now);
  }

  receive(packet: Packet, face: Face): Outcome {
    if (packet.destinationType === DestinationType.link) return this.#receiveOnLink(packet, face);

    const { settings, paths, local } = this.#state;
    if (!mayRepeat(packet)) {
      if (this.#memory.hasSeen(packet.hash)) {
        if (packet.hasTransportId && settings.routes) this.#circles.cameAgain(packet, face);
        return "duplicate";
      }
      this.#memory.see(packet.hash);
    }
    const isForRelaying = packet.hasTransportId && (settings.routes || face.isLocalClient);
    const path = isForRelaying ? paths.get(packet.destination) : undefined;
    if (path) return this.#forwardOnPath(packet, face, path);

    const ours = local.get(packet.destination);
    if (ours) return face.budget.spend(() => ours.receive(packet, face));
    if (packet.type === PacketType.proof) return this.#returnProof(packet, face);
    // Neighbours see a local client as this node, and so name no relay.
    const toClient = paths.get(packet.destination);
    const isSingle = packet.destinationType === DestinationType.single;
    if (isSingle && leadsToLocalClient(toClient))
      return this.#forwardOnPath(packet, face, toClient);
    if (!packet.hasTransportId) return "for_another_node";
    if (isSingle && face.isLocalClient) this.#repair.clientLacksPath(packet.destination, face);
    else if (isSingle && isForRelaying) this.#repair.cannotForward(packet.destination, face);
    return "no_path";
  }

  #receiveOnLink(packet: Packet, face: Face): Outcome {
    if (packet.type === PacketType.linkRequest) return "malformed";
    const link = this.#links.get(packet.destination);
    const ours = link ? undefined : this.#state.local.get(packet.destination);
    const deliver = (): Outcome => {
      if (link) return this.#links.forward(packet, face, link);
      return ours ? ours.receive(packet, face) : "for_another_node";
    };
    if (packet.context === Context.linkProof) {
      if (packet.type !== PacketType.proof) return "malformed";
      return link ? this.#links.forwardProof(packet, face, link) : face.budget.spend(deliver);
    }
    if (mayRepeat(packet)) return deliver();
    if (this.#memory.hasSeen(packet.hash)) return "duplicate";
    // Noted only once it was our turn: a copy overheard early must not shut out the real one.
    const outcome = deliver();
    if (!outcome) this.#memory.see(packet.hash);
    return outcome;
  }

  #forwardOnPath(packet: Packet, from: Face, path: Path): Outcome {
    const to = path.via.face;
    if (!to) {
      this.#repair.cannotForward(path.destination, from);
      return "interface_down";
    }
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
