import { type DropReason, Tally } from "../telemetry/counters.js";
import { carriesAccessCode } from "../wire/access-code.js";
import type { Outlet } from "../wire/medium.js";
import { DestinationType, MAX_HOPS, Packet, PacketType } from "../wire/packet.js";
import { PATH_REQUEST_DESTINATION } from "../wire/path-request.js";
import { AnnounceQueue } from "./announce-queue.js";
import { BurstDetector, RateMeter } from "./bursts.js";
import type { Clock } from "./environment.js";
import { HeldAnnounces } from "./held-announces.js";
import type { Neighbour } from "./neighbours.js";
import type { InterfacePolicy } from "./policy.js";
import type { PacketTap } from "./tap.js";
import { WorkBudget } from "./work-budget.js";

/** Below this bitrate, what was learnt is kept longer: it is dear to learn again. */
const SLOW_BITRATE = 25_000;
/** The flags that hold the destination type and the packet type. */
const KIND_MASK = 0x0f;
const PLAIN_DATA = (DestinationType.plain << 2) | PacketType.data;

function isPathRequest(raw: Buffer): boolean {
  return Packet.parse(raw)?.destination === PATH_REQUEST_DESTINATION;
}

/** One open connection to a neighbour, or one open shared medium, and the limits that apply to it. */
export class Face {
  readonly policy: InterfacePolicy;
  readonly outlet: Outlet;
  readonly isSlow: boolean;
  readonly isLocalClient: boolean;
  readonly announceQueue: AnnounceQueue;
  readonly heldAnnounces: HeldAnnounces | undefined;
  readonly pathRequestBursts: BurstDetector | undefined;
  readonly pathRequestsSent = new RateMeter();
  readonly budget: WorkBudget;
  /** This connection's share of its interface's counters. */
  readonly traffic = new Tally();
  neighbour: Neighbour;
  tap: PacketTap | undefined = undefined;
  isOpen = true;
  signaturesWaiting = 0;
  hasAskedForTunnel = false;

  constructor(policy: InterfacePolicy, outlet: Outlet, neighbour: Neighbour, clock: Clock) {
    const { ingress, medium } = policy;
    this.policy = policy;
    this.outlet = outlet;
    this.neighbour = neighbour;
    this.budget = new WorkBudget(clock);
    this.isSlow = medium.bitrate < SLOW_BITRATE;
    this.isLocalClient = policy.servesLocalClients;
    this.announceQueue = new AnnounceQueue(policy, clock, (raw) => this.send(raw));
    this.pathRequestBursts = ingress && new BurstDetector(ingress.pathRequests, clock.now());
    const holdsAnnounces = ingress && medium.limitsAnnounceBursts;
    this.heldAnnounces = holdsAnnounces ? new HeldAnnounces(ingress, clock) : undefined;
  }

  /** Counts a frame and takes off its access code, or says why not. */
  unwrap(frame: Buffer): Buffer | DropReason {
    const { accessCode, counters } = this.policy;
    counters.countReceived(frame.length);
    this.traffic.countReceived(frame.length);
    if (!accessCode) return carriesAccessCode(frame) ? "access_code" : this.#opened(frame);

    const beganAt = this.budget.begin();
    if (beganAt === undefined) return "peer_too_busy";
    const raw = accessCode.open(frame);
    // Only wrong codes are charged: a peer that knows the right one may send all it likes.
    if (!raw) this.budget.charge(beganAt);
    return raw ? this.#opened(raw) : "access_code";
  }

  send(raw: Buffer): void {
    const { accessCode, counters, medium, outgoing } = this.policy;
    if (!this.isOpen) counters.drop("interface_down");
    else if (!outgoing) counters.drop("receive_only");
    else if (raw.length > medium.mtu) counters.drop("too_large");
    else if ((raw[1] as number) >= MAX_HOPS) counters.drop("hop_limit");
    else {
      const frame = accessCode ? accessCode.seal(raw) : raw;
      counters.countSent(frame.length);
      this.traffic.countSent(frame.length);
      const kind = (raw[0] as number) & KIND_MASK;
      if (kind === PacketType.announce) counters.announces.countSent(raw.length);
      else if (kind === PLAIN_DATA && isPathRequest(raw))
        counters.pathRequests.countSent(raw.length);
      this.tap?.sent(this, raw);
      this.outlet.send(frame, raw);
    }
  }

  /** Whether a stamp of this value may come in. A refusal is counted. */
  admitsStamp(value: number, cost: number): boolean {
    return this.#passes(value, cost, "stamp_missing");
  }

  /** Whether a stamp of this value may go out. A refusal is counted. */
  releasesStamp(value: number, cost: number): boolean {
    return this.#passes(value, cost, "stamp_withheld");
  }

  close(): void {
    this.isOpen = false;
    this.announceQueue.clear();
    this.heldAnnounces?.clear();
  }

  #opened(raw: Buffer): Buffer {
    this.outlet.opened?.(raw);
    return raw;
  }

  #passes(value: number, cost: number, refusal: DropReason): boolean {
    if (!this.policy.stamps.enforced || value >= cost) return true;
    this.policy.counters.drop(refusal);
    return false;
  }
}
