import type { Identity } from "../crypto/identity.js";
import type { DropReason } from "../telemetry/counters.js";
import type { Logger } from "../telemetry/logger.js";
import type { Announce } from "../wire/announce.js";
import type { Inlet, Outlet } from "../wire/medium.js";
import { type Packed, pack } from "../wire/packed.js";
import { Context, DestinationType, encodePacket, Packet, PacketType } from "../wire/packet.js";
import { PATH_REQUEST_DESTINATION } from "../wire/path-request.js";
import { TUNNEL_DESTINATION } from "../wire/tunnel-request.js";
import { AnnounceIntake } from "./announce-intake.js";
import type { AnnounceRates } from "./announce-rates.js";
import { Blackholes } from "./blackholes.js";
import { type Environment, MINUTE, type Timer } from "./environment.js";
import type { Face } from "./face.js";
import { Forwarder } from "./forwarder.js";
import { shareBroadcast } from "./local-clients.js";
import { mayBroadcastAnnounce } from "./mode-rules.js";
import { type NeighbourKey, Neighbours } from "./neighbours.js";
import { type PathFacts, pathVia } from "./path.js";
import { PathRepair } from "./path-repair.js";
import { PathRequests } from "./path-requests.js";
import { PathTable } from "./path-table.js";
import type { InterfacePolicy, RouterSettings } from "./policy.js";
import { Rebroadcasts } from "./rebroadcasts.js";
import type { AnnounceListener, LocalDestination, Outcome, RouterState } from "./state.js";
import type { PacketTap } from "./tap.js";
import { TransitLinks } from "./transit-links.js";
import { receiveTunnelRequest, requestTunnel } from "./tunnels.js";

const SWEEP_MS = MINUTE;

export interface RouterOptions {
  readonly identity: Identity;
  readonly settings: RouterSettings;
  readonly environment: Environment;
  readonly log: Logger;
}

/** Takes frames from every interface and decides what becomes of each. */
export class Router {
  readonly paths: PathTable;
  readonly links: TransitLinks;
  readonly blackholes: Blackholes;
  readonly #state: RouterState;
  readonly #log: Logger;
  readonly #rebroadcasts: Rebroadcasts;
  readonly #requests: PathRequests;
  readonly #announces: AnnounceIntake;
  readonly #repair: PathRepair;
  readonly #forwarder: Forwarder;
  #sweepTimer: Timer;
  #tap: PacketTap | undefined;

  constructor({ identity, settings, environment, log }: RouterOptions) {
    const { clock, random, work } = environment;
    const paths = new PathTable(settings);
    const neighbours = new Neighbours(paths, clock);
    const transportId = pack(identity.hash);
    const local = new Map<string, LocalDestination>();
    const state = {
      clock,
      random,
      work,
      settings,
      identity,
      transportId,
      paths,
      blackholes: new Blackholes(paths),
      neighbours,
      local,
      listeners: new Set<AnnounceListener>(),
      conclude: (face: Face, handle: () => Outcome): void => this.#conclude(face, handle),
    };

    this.paths = paths;
    this.blackholes = state.blackholes;
    this.#state = state;
    this.#log = log;
    this.#rebroadcasts = new Rebroadcasts(state);
    this.#requests = new PathRequests(state, this.#rebroadcasts);
    this.#announces = new AnnounceIntake(state, this.#rebroadcasts, this.#requests);
    this.#repair = new PathRepair(state, this.#requests);
    this.links = new TransitLinks(state, this.#repair);
    this.#forwarder = new Forwarder(state, this.links, this.#repair);
    this.#sweepTimer = clock.after(SWEEP_MS, () => this.#sweep());
  }

  get faces(): ReadonlySet<Face> {
    return this.#state.neighbours.faces;
  }

  get announceRates(): AnnounceRates {
    return this.#announces.rates;
  }

  attach(policy: InterfacePolicy, outlet: Outlet): Inlet {
    const { neighbours } = this.#state;
    const face = neighbours.open(policy, outlet);
    face.tap = this.#tap;
    if (outlet.dialled && policy.outgoing) requestTunnel(this.#state, face);
    return { receive: (frame) => this.#receive(frame, face), detach: () => neighbours.close(face) };
  }

  setTap(tap: PacketTap | undefined): void {
    this.#tap = tap;
    for (const face of this.faces) face.tap = tap;
  }

  /** Takes back a stored path, unless it has expired or a newer one is known. */
  restore(key: NeighbourKey, facts: PathFacts): void {
    const path = pathVia(this.#state.neighbours.expect(key), facts);
    if (this.blackholes.coversPath(path)) return;
    const isLive = this.#state.clock.now() < this.paths.expiryOf(path);
    if (isLive && !this.paths.get(path.destination)) this.paths.set(path);
  }

  register(destination: LocalDestination): void {
    this.#state.local.set(destination.address, destination);
  }

  isLocal(address: Packed): boolean {
    return this.#state.local.has(address);
  }

  unregister(destination: LocalDestination): void {
    const { local } = this.#state;
    if (local.get(destination.address) === destination) local.delete(destination.address);
  }

  /** Returns the function that stops the listening. */
  onAnnounce(listener: AnnounceListener): () => void {
    this.#state.listeners.add(listener);
    return () => this.#state.listeners.delete(listener);
  }

  /** Asks the network for a path. The answer comes as an announce. */
  requestPath(destination: Packed): void {
    this.#requests.ask(destination, undefined, () => {});
  }

  /** Sends an announce of our own: to everyone, or as a path response to the face that asked. */
  announce(announce: Announce, asker?: Face): void {
    const raw = encodePacket({
      type: PacketType.announce,
      destinationType: DestinationType.single,
      destination: announce.destination,
      data: announce.data,
      contextFlag: announce.hasRatchet,
      context: asker ? Context.pathResponse : Context.none,
    });
    const stampValue = announce.stampValue();
    for (const face of asker ? [asker] : this.faces) {
      const { policy } = face;
      if (!policy.outgoing || !(asker || mayBroadcastAnnounce(undefined, policy))) continue;
      if (face.releasesStamp(stampValue, policy.stamps.announceCost)) face.send(raw);
    }
  }

  stop(): void {
    this.#sweepTimer.cancel();
    this.#rebroadcasts.stop();
    this.#repair.stop();
    this.#requests.stop();
    this.links.stop();
    for (const face of this.faces) this.#state.neighbours.close(face);
  }

  #receive(frame: Buffer, face: Face): void {
    this.#conclude(face, () => (face.isOpen ? this.#route(frame, face) : "interface_down"));
  }

  #conclude(face: Face, handle: () => Outcome): void {
    const { counters } = face.policy;
    try {
      const outcome = handle();
      if (outcome) counters.drop(outcome);
    } catch (error) {
      // No packet may end the gateway. Only the first is logged, or a flood would fill the log.
      counters.drop("internal_error");
      if (counters.dropped("internal_error") > 1) return;
      this.#log.error({ err: error, interface: face.policy.name }, "a packet could not be handled");
    }
  }

  #route(frame: Buffer, face: Face): Outcome {
    const raw = face.unwrap(frame);
    if (face.tap !== undefined) return this.#routeTapped(face.tap, frame, raw, face);
    return typeof raw === "string" ? raw : this.#routePacket(raw, face);
  }

  #routeTapped(tap: PacketTap, frame: Buffer, raw: Buffer | DropReason, face: Face): Outcome {
    if (typeof raw !== "string") return tap.received(face, raw, () => this.#routePacket(raw, face));
    tap.refused(face, frame, raw);
    return raw;
  }

  #routePacket(raw: Buffer, face: Face): Outcome {
    if (raw.length > face.policy.medium.mtu) return "too_large";
    const packet = Packet.parse(raw);
    if (!packet) return "malformed";
    if (packet.hops >= face.policy.hopLimit) return "hop_limit";
    if (!face.isLocalClient) packet.hops++;

    if (packet.type === PacketType.announce) return this.#announces.receive(packet, face);
    if (packet.hasTransportId && !packet.hasTransportIdOf(this.#state.identity.hash)) {
      return "for_another_node";
    }
    const isPlain = packet.destinationType === DestinationType.plain;
    if (isPlain || packet.destinationType === DestinationType.group) {
      // These are for those in earshot: a count beyond one relay's is a fault.
      if (packet.hops > 2) return "hop_limit";
      if (packet.type === PacketType.data) {
        return isPlain ? this.#receivePlain(packet, face) : this.#receiveBroadcast(packet, face);
      }
    }
    return this.#forwarder.receive(packet, face);
  }

  #receivePlain(packet: Packet, face: Face): Outcome {
    switch (packet.destination) {
      case PATH_REQUEST_DESTINATION:
        return this.#requests.receive(packet, face);
      case TUNNEL_DESTINATION:
        return receiveTunnelRequest(this.#state, packet, face);
      default:
        return this.#receiveBroadcast(packet, face);
    }
  }

  #receiveBroadcast(packet: Packet, face: Face): Outcome {
    const isShared = shareBroadcast(this.#state, packet, face);
    const outcome = this.#forwarder.receive(packet, face);
    return isShared ? undefined : outcome;
  }

  #sweep(): void {
    const { clock, neighbours } = this.#state;
    const now = clock.now();
    this.#sweepTimer = clock.after(SWEEP_MS, () => this.#sweep());
    this.links.sweepProven(now);
    this.#announces.rates.sweep(now);
    this.#forwarder.sweep(now);
    this.paths.former.sweep(now);
    neighbours.sweep(now);
  }
}
