import { sha256 } from "../crypto/hashes.js";
import type { Details } from "../interfaces/interface-type.js";
import { type DropReason, TALLY_FIELDS, Tally } from "../telemetry/counters.js";
import { Speeds } from "../telemetry/speeds.js";
import { type Clock, SECOND } from "../transport/environment.js";
import type { Face } from "../transport/face.js";
import type { Path } from "../transport/path.js";
import type { InterfacePolicy, Mode } from "../transport/policy.js";
import type { Router } from "../transport/router.js";
import type { Encodable } from "../wire/msgpack.js";
import { type Packed, unpack } from "../wire/packed.js";
import type { BlackholeList, SourcedEntry } from "./blackhole-list.js";
import type { RunningInterface } from "./interface-set.js";
import type { StatusReport } from "./reports.js";

// The dictionaries that rnstatus and rnpath print. Their keys and units are the reference's.

type Dictionary = Record<string, Encodable>;

export const MODE_NUMBERS: Record<Mode, number> = {
  full: 1,
  point_to_point: 2,
  access_point: 3,
  roaming: 4,
  boundary: 5,
  gateway: 6,
  internal: 7,
};

/** The reference's key for each reading of a radio. */
const READINGS = {
  airtime_short: "airtimeShortPercent",
  airtime_long: "airtimeLongPercent",
  channel_load_short: "channelLoadShortPercent",
  channel_load_long: "channelLoadLongPercent",
  noise_floor: "noiseFloorDbm",
  interference: "interferenceDbm",
  cpu_temp: "temperatureCelsius",
  battery_state: "battery",
  battery_percent: "batteryPercent",
};

/** rnstatus insists on these. rngate has no inbound queues, so they are always empty. */
const INBOUND_QUEUES = `rxqt rxqd rxqa rxqp rxqil rxqtd rxqdd rxqad rxqpd rxqild
  tqpressure dqpressure aqpressure pqpressure ilqpressure`.split(/\s+/);

/** How the row of a peer begins. By these words rnstatus leaves it out unless it is given -a. */
const PEER_ROWS: Record<string, string> = {
  TCPServerInterface: "TCPInterface[Client on",
  BackboneInterface: "BackboneInterface[Client on",
  AutoInterface: "AutoInterfacePeer[on",
  I2PInterface: "I2PInterfacePeer[Connected peer on",
};
const MAX_PEER_ROWS = 256;

type Traffic = Record<"all" | "announces" | "pathRequests", readonly Tally[]>;

export interface ReportSources {
  readonly router: Router;
  readonly clock: Clock;
  readonly blackholes: BlackholeList;
  interfaces(): readonly RunningInterface[];
  status(): StatusReport;
}

/** Narrows a table to one destination, or to a number of rows. */
export interface Selection {
  readonly destination?: Packed;
  readonly limit?: number;
}

function sum<Item>(items: readonly Item[], amountOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + amountOf(item), 0);
}

function combined(tallies: readonly Tally[]): Tally {
  const total = new Tally();
  for (const field of TALLY_FIELDS) total[field] = sum(tallies, (tally) => tally[field]);
  return total;
}

function readingsIn(details: Details): Dictionary {
  const pairs = Object.entries(READINGS).map(([key, name]) => [key, details[name]]);
  return Object.fromEntries(pairs.filter(([, value]) => value !== undefined));
}

function trafficOf(policies: readonly InterfacePolicy[]): Traffic {
  const all = policies.map(({ counters }) => counters);
  return {
    all,
    announces: all.map(({ announces }) => announces),
    pathRequests: all.map(({ pathRequests }) => pathRequests),
  };
}

export class ReferenceReports {
  readonly #sources: ReportSources;
  readonly #speeds = new Speeds();

  constructor(sources: ReportSources) {
    this.#sources = sources;
  }

  /** Speeds are those between the last two calls. */
  sample(): void {
    const now = this.#sources.clock.now();
    for (const { counters } of this.#sources.interfaces().map(({ policy }) => policy)) {
      for (const tally of [counters, counters.announces, counters.pathRequests]) {
        this.#speeds.sample(tally, now);
      }
    }
    for (const face of this.#peerFaces()) this.#speeds.sample(face.traffic, now);
  }

  nameOf(policy: InterfacePolicy): string {
    const running = this.#sources.interfaces().find((each) => each.policy === policy);
    if (!policy.servesLocalClients) return `${running?.typeName}[${policy.name}]`;
    // rnstatus knows the shared instance by this form of name.
    return `Shared Instance[${running?.supervisor.details.listening ?? "not listening"}]`;
  }

  /** Rows for peers are for local callers: over a radio they would take minutes. */
  status({ withPeers = false } = {}): Dictionary {
    const interfaces = this.#sources.interfaces();
    const { transport, identity, uptimeSeconds, probe } = this.#sources.status();
    const outward = interfaces.map(({ policy }) => policy).filter((it) => !it.servesLocalClients);
    const asRelay = {
      transport_id: Buffer.from(identity, "hex"),
      network_id: null,
      transport_uptime: uptimeSeconds,
      probe_responder: probe && Buffer.from(probe.destination, "hex"),
    };
    const peers = withPeers ? this.#peerFaces() : [];
    const rowsOf = (running: RunningInterface): Dictionary[] => {
      const own = peers.filter(({ policy }) => policy === running.policy);
      return [this.#interface(running), ...own.flatMap((face) => this.#peer(running, face))];
    };
    return {
      interfaces: interfaces.flatMap(rowsOf),
      ...this.#traffic(trafficOf(outward)),
      ...Object.fromEntries(INBOUND_QUEUES.map((key) => [key, 0])),
      ...(transport ? asRelay : {}),
      rss: process.memoryUsage.rss(),
    };
  }

  /** Only the paths that can be used now. Past the limit, the farthest are left out. */
  paths(maxHops = Number.POSITIVE_INFINITY, selection: Selection = {}): Dictionary[] {
    const { destination, limit = Number.POSITIVE_INFINITY } = selection;
    const { paths } = this.#sources.router;
    const policies = this.#sources.interfaces().map(({ policy }) => policy);
    const names = new Map(policies.map((policy) => [policy, this.nameOf(policy)]));
    const wallSeconds = this.#wallConverter();
    const candidates = destination === undefined ? [...paths.all()] : [paths.get(destination)];
    const usable = candidates.filter(
      (path): path is Path => path?.via.face !== undefined && path.hops <= maxHops,
    );
    if (usable.length > limit) usable.sort((one, other) => one.hops - other.hops);
    return usable.slice(0, limit).map((path) => ({
      hash: unpack(path.destination),
      timestamp: wallSeconds(path.refreshedAt),
      via: unpack(path.nextHop),
      hops: path.hops,
      expires: wallSeconds(paths.expiryOf(path)),
      interface: path.via.face && names.get(path.via.face.policy),
    }));
  }

  rates({ destination: wanted, limit }: Selection = {}): Dictionary[] {
    const wallSeconds = this.#wallConverter();
    const { announceRates } = this.#sources.router;
    const destinations = wanted === undefined ? [...announceRates.destinations()] : [wanted];
    return destinations.slice(0, limit).flatMap((destination) => {
      const history = announceRates.historyOf(destination);
      if (!history) return [];
      return {
        hash: unpack(destination),
        last: wallSeconds(history.lastPassedAt),
        rate_violations: history.earlyCount,
        blocked_until: history.blockedUntil && wallSeconds(history.blockedUntil),
        timestamps: history.heardAt.map(wallSeconds),
      };
    });
  }

  /** The operator's own entries come first, and stand in for those of any source. */
  blackholes(limit = Number.POSITIVE_INFINITY): Map<Buffer, Dictionary> {
    const { blackholes } = this.#sources;
    const ourselves = this.#sources.status().identity;
    const merged = new Map<Packed, SourcedEntry>();
    for (const [hash, entry] of blackholes.entries)
      merged.set(hash, { ...entry, source: ourselves });
    for (const [hash, entry] of blackholes.followedEntries()) {
      if (merged.size >= limit) break;
      if (!merged.has(hash)) merged.set(hash, entry);
    }
    const list = new Map<Buffer, Dictionary>();
    for (const [hash, { source, until, reason }] of merged) {
      list.set(unpack(hash), { source: Buffer.from(source, "hex"), until, reason });
    }
    return list;
  }

  #wallConverter(): (time: number) => number {
    const { clock } = this.#sources;
    const offset = clock.wallTime() - clock.now();
    return (time) => (time + offset) / SECOND;
  }

  /** Bytes, bit/s, packets and packets a second: of all, of announces and of path requests. */
  #traffic({ all, announces, pathRequests }: Traffic): Dictionary {
    const kinds = { "": all, a: announces, p: pathRequests };
    const traffic: Dictionary = {};
    for (const [kind, tallies] of Object.entries(kinds)) {
      const total = combined(tallies);
      const speed = combined(tallies.map((tally) => this.#speeds.perSecond(tally)));
      for (const [key, way] of [
        ["rx", "received"],
        ["tx", "sent"],
      ] as const) {
        traffic[`${kind}${key}b`] = total[`${way}Bytes`];
        traffic[`${kind}${key}s`] = 8 * speed[`${way}Bytes`];
        traffic[`${kind}${key}c`] = total[`${way}Packets`];
        traffic[kind ? `${kind}${key}f` : `${key}pps`] = speed[`${way}Packets`];
      }
    }
    return traffic;
  }

  /** The longest connected, as many as get a row. */
  #peerFaces(): Face[] {
    const faces = [...this.#sources.router.faces];
    return faces.filter(({ outlet }) => outlet.peer).slice(0, MAX_PEER_ROWS);
  }

  #interface(running: RunningInterface): Dictionary {
    const { policy } = running;
    const { details, peers, condition } = running.supervisor;
    const faces = [...this.#sources.router.faces].filter((it) => it.policy === policy);
    const dropped = (...reasons: DropReason[]): number =>
      sum(reasons, (it) => policy.counters.dropped(it));
    const isServer = details.listening !== undefined && !policy.medium.shared;
    return {
      ...this.#row(this.nameOf(policy), running, faces, trafficOf([policy])),
      status: condition.state === "up",
      clients: isServer ? peers.length : null,
      peers: !isServer && peers.length > 0 ? peers.length : null,
      ...readingsIn(details),
      ...(details.i2pAddress ? { i2p_b32: details.i2pAddress, i2p_connectable: true } : {}),
      protocol_violations: dropped("malformed", "too_large", "bad_signature"),
      ifac_violations: dropped("access_code"),
      packet_filter_hits: dropped("duplicate"),
      txdrp: dropped("send_queue_full", "send_failed"),
    };
  }

  /** Announces, path requests and drops are counted only for its whole interface. */
  #peer(running: RunningInterface, face: Face): Dictionary[] {
    const start = face.isLocalClient ? "LocalInterface[on" : PEER_ROWS[running.typeName];
    if (!start) return [];
    const name = `${start} ${running.policy.name}/${face.outlet.peer?.label}]`;
    const traffic = { all: [face.traffic], announces: [], pathRequests: [] };
    return [this.#row(name, running, [face], traffic)];
  }

  /** All that rnstatus insists on, with zero for what is not measured. */
  #row(
    name: string,
    { typeName, policy }: RunningInterface,
    faces: readonly Face[],
    tallies: Traffic,
  ): Dictionary {
    const { announceRate } = policy;
    const traffic = this.#traffic(tallies);
    return {
      name,
      short_name: policy.name,
      hash: sha256(Buffer.from(name)),
      type: typeName,
      status: true,
      mode: MODE_NUMBERS[policy.mode],
      gravity: policy.gravity,
      announces_to_internal: policy.announcesToInternal,
      bitrate: policy.medium.bitrate,
      mtu: policy.medium.mtu,
      clients: null,
      ifac_size: policy.accessCode?.bytes,
      ...traffic,
      incoming_announce_frequency: traffic.arxf,
      outgoing_announce_frequency: traffic.atxf,
      incoming_pr_frequency: traffic.prxf,
      outgoing_pr_frequency: traffic.ptxf,
      announce_queue: sum(faces, (face) => face.announceQueue.size),
      held_announces: sum(faces, (face) => face.heldAnnounces?.size ?? 0),
      announce_rate_target: announceRate && announceRate.targetMs / SECOND,
      announce_rate_penalty: announceRate && announceRate.penaltyMs / SECOND,
      announce_rate_grace: announceRate?.grace,
      protocol_violations: 0,
      ifac_violations: 0,
      packet_filter_hits: 0,
      txdrp: 0,
      txdrb: 0,
      txbuffered: 0,
    };
  }
}
