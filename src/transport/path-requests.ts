import { ADDRESS_BYTES, sha256Text } from "../crypto/hashes.js";
import { type Packed, pack } from "../wire/packed.js";
import { BASE_MTU, type Packet } from "../wire/packet.js";
import {
  encodePathRequest,
  type PathRequest,
  parsePathRequest,
  pathRequestStampMaterial,
  pathRequestStampValue,
  withStamp,
} from "../wire/path-request.js";
import { ClientSearches } from "./client-searches.js";
import { SECOND } from "./environment.js";
import type { Face } from "./face.js";
import { leadsToLocalClient } from "./local-clients.js";
import { searchesForPaths, searchReaches } from "./mode-rules.js";
import type { Path } from "./path.js";
import type { Rebroadcasts } from "./rebroadcasts.js";
import { RecentHashes } from "./recent-hashes.js";
import type { Outcome, RouterState } from "./state.js";
import { Sweeper } from "./sweeper.js";

/** For this long, further requests for a destination join the first and are not relayed. */
const BATCH_MS = 45 * SECOND;
const MIN_WAIT_MS = 15 * SECOND;
const HOP_TIMEOUT_MS = 6 * SECOND;
const MAX_OPEN_QUESTIONS = 16_384;
const MIN_CLIENT_REPEAT_MS = 3 * SECOND;
const MAX_STAMPS_FOR_CLIENTS = 32;

/** Whether a search goes out by a face. */
type Reach = (face: Face) => boolean;

/** An unknown destination that somebody has asked for. */
interface Question {
  /** When it was first asked, or last put to the network. */
  askedAt: number;
  /** When a request for it last went out from here. */
  sentAt: number;
  /** The best stamp with which it has been relayed, if it has. */
  relayedWith: number | undefined;
  /** Who gets the answer if it comes before `answerBy`. */
  readonly askers: Set<Face>;
  answerBy: number;
}

/** Answers path requests, relays those it cannot answer, and sends our own. */
export class PathRequests {
  readonly #state: RouterState;
  readonly #rebroadcasts: Rebroadcasts;
  readonly #seenTags: RecentHashes;
  readonly #questions = new Map<Packed, Question>();
  readonly #clientSearches: ClientSearches;
  readonly #sweeper: Sweeper;
  #stampsForClients = 0;

  constructor(state: RouterState, rebroadcasts: Rebroadcasts) {
    this.#state = state;
    this.#rebroadcasts = rebroadcasts;
    this.#clientSearches = new ClientSearches(state);
    this.#seenTags = new RecentHashes(15, state.random);
    this.#sweeper = new Sweeper(state.clock, (now) => this.#sweep(now));
  }

  receive(packet: Packet, face: Face): Outcome {
    face.policy.counters.pathRequests.countReceived(packet.raw.length);
    const request = parsePathRequest(packet.data);
    if (!request) return "malformed";
    // Before the tag is noted, so that a copy with a spoilt stamp cannot shut out the real one.
    const stampValue = pathRequestStampValue(request);
    if (!face.admitsStamp(stampValue, face.policy.stamps.pathRequestCost)) return undefined;
    const { local, paths, settings, clock } = this.#state;
    const path = paths.get(request.destination);
    // Also of a repeat: the next hop may be relaying a search that got here by another way first.
    if (path?.via === face.neighbour && path.nextHop === request.requester) {
      path.doubtedUntil = Math.ceil(clock.now()) + BATCH_MS;
    }
    if (!this.#isFirstSight(request)) return "duplicate";
    face.pathRequestBursts?.record(clock.now());

    const ours = local.get(request.destination);
    if (ours) return face.budget.spend(() => ours.answerPathRequest?.(face));
    if (path?.via.face) {
      if (face.isLocalClient) {
        this.#rebroadcasts.respond(path, face);
        return undefined;
      }
      if (leadsToLocalClient(path)) {
        return this.#rebroadcasts.scheduleResponse(path, face) ? undefined : "path_request_limited";
      }
      return settings.routes ? this.#answer(request, path, face) : "no_path";
    }
    if (face.isLocalClient) return this.#askForClient(request, stampValue, face);
    const areClientsAsked = this.#clientSearches.start(request, face);
    if (areClientsAsked) this.#sweeper.wake();
    const outcome = settings.routes ? this.#search(request, stampValue, face) : "no_path";
    return areClientsAsked ? undefined : outcome;
  }

  /** Asks the network for a path, on every face but `except`. Calls `done` once it has gone out. */
  ask(destination: Packed, except: Face | undefined, done: () => void): void {
    this.#noteSent(destination);
    this.#compose(destination, (request) => {
      this.#sendOwn(request, except);
      done();
    });
  }

  /** Asks for the sake of other nodes' traffic, and so within the share that their searches get. */
  askWithinCap(destination: Packed, reaches: Reach, done: () => void): void {
    const question = this.#questionAbout(destination);
    if (question) question.sentAt = this.#state.clock.now();
    this.#compose(destination, (request) => {
      this.#relay(request, pathRequestStampValue(request), reaches, undefined);
      done();
    });
  }

  #compose(destination: Packed, done: (request: PathRequest) => void): void {
    const { random, settings, work } = this.#state;
    const request = { destination, tag: pack(random(ADDRESS_BYTES)) };
    this.#isFirstSight(request);

    const send = (stamp: Buffer | undefined): void =>
      done(stamp ? withStamp(request, stamp) : request);
    const stamping = settings.pathRequestStamp;
    if (!stamping) send(undefined);
    else
      work.mine({ kind: "stamp", material: pathRequestStampMaterial(request), ...stamping }, send);
  }

  /** Whether an announce of this destination would be an answer. */
  awaits(destination: Packed): boolean {
    const question = this.#questions.get(destination);
    if (!question) return false;
    const now = this.#state.clock.now();
    return now < question.sentAt + BATCH_MS || now < question.answerBy;
  }

  sinceLastSent(destination: Packed): number {
    const sentAt = this.#questions.get(destination)?.sentAt ?? Number.NEGATIVE_INFINITY;
    return this.#state.clock.now() - sentAt;
  }

  pathFound(path: Path): void {
    const question = this.#questions.get(path.destination);
    const isInTime = question && this.#state.clock.now() < question.answerBy;
    for (const face of this.#clientSearches.finish(path)) {
      if (!(isInTime && question.askers.has(face))) this.#rebroadcasts.respond(path, face);
    }
    if (!question) return;
    if (isInTime) {
      for (const face of question.askers) this.#rebroadcasts.respond(path, face);
    }
    question.askers.clear();
    question.answerBy = question.askedAt = Number.NEGATIVE_INFINITY;
  }

  stop(): void {
    this.#sweeper.stop();
  }

  #sweep(now: number): boolean {
    const areClientsAsked = this.#clientSearches.sweep(now);
    for (const [destination, question] of this.#questions) {
      const isOver = now > question.askedAt + BATCH_MS && !this.awaits(destination);
      if (isOver) this.#questions.delete(destination);
      // Callers who come, ask and go would keep a question open, and themselves in memory.
      for (const face of question.askers) if (!face.isOpen) question.askers.delete(face);
    }
    return areClientsAsked || this.#questions.size > 0;
  }

  #isFirstSight(request: PathRequest): boolean {
    const hash = sha256Text(pathRequestStampMaterial(request));
    if (this.#seenTags.has(hash)) return false;
    this.#seenTags.add(hash);
    return true;
  }

  #noteSent(destination: Packed): void {
    const question = this.#questionAbout(destination);
    if (question) question.sentAt = question.askedAt = this.#state.clock.now();
  }

  /** A local client's request goes out as our own, with a stamp of ours unless its own will do. */
  #askForClient(request: PathRequest, stampValue: number, client: Face): Outcome {
    const { destination } = request;
    const isUnanswered = Number.isFinite(this.#questions.get(destination)?.askedAt);
    if (isUnanswered && this.sinceLastSent(destination) < MIN_CLIENT_REPEAT_MS) return undefined;
    const stamping = this.#state.settings.pathRequestStamp;
    if (!stamping || stampValue >= stamping.cost) {
      this.#noteSent(destination);
      this.#sendOwn(request, client);
      return undefined;
    }
    if (this.#stampsForClients >= MAX_STAMPS_FOR_CLIENTS) return "path_request_limited";
    this.#stampsForClients++;
    this.ask(destination, client, () => this.#stampsForClients--);
    return undefined;
  }

  #answer(request: PathRequest, path: Path, face: Face): Outcome {
    const leadsBack = request.requester === path.nextHop;
    const isAmongRoamers = face.policy.mode === "roaming" && path.via === face.neighbour;
    if (leadsBack || isAmongRoamers) return "wrong_way";
    return this.#rebroadcasts.scheduleResponse(path, face) ? undefined : "path_request_limited";
  }

  #questionAbout(destination: Packed): Question | undefined {
    let question = this.#questions.get(destination);
    if (!question && this.#questions.size < MAX_OPEN_QUESTIONS) {
      const never = Number.NEGATIVE_INFINITY;
      const askers = new Set<Face>();
      question = { askedAt: never, sentAt: never, answerBy: never, relayedWith: undefined, askers };
      this.#questions.set(destination, question);
      this.#sweeper.wake();
    }
    return question;
  }

  #search(request: PathRequest, stampValue: number, from: Face): Outcome {
    const now = this.#state.clock.now();
    if (from.pathRequestBursts?.isBursting(now)) return "path_request_limited";
    const question = this.#questionAbout(request.destination);
    if (!question) return "path_request_limited";

    const isRepeat = now < question.askedAt + BATCH_MS;
    if (!isRepeat) {
      question.askedAt = now;
      question.relayedWith = undefined;
    }
    const searches = searchesForPaths(from.policy);
    if (!searches && !isRepeat) return "no_path";

    if (now >= question.answerBy) question.askers.clear();
    question.askers.add(from);
    question.answerBy = now + this.#answerTimeMs();
    const { relayedWith } = question;
    if (searches && (relayedWith === undefined || stampValue > relayedWith)) {
      if (relayedWith === undefined) question.sentAt = question.askedAt = now;
      question.relayedWith = stampValue;
      const reaches: Reach = (to) => to !== from && searchReaches(from.policy, to.policy);
      this.#relay(request, stampValue, reaches, relayedWith);
    }
    return undefined;
  }

  /** Long enough for a full packet to cross the slowest medium and come back. */
  #answerTimeMs(): number {
    let slowest = Number.POSITIVE_INFINITY;
    for (const face of this.#state.neighbours.faces) {
      slowest = Math.min(slowest, face.policy.medium.bitrate);
    }
    return Math.max(MIN_WAIT_MS, (2 * 8 * BASE_MTU * SECOND) / slowest + HOP_TIMEOUT_MS);
  }

  /** After an earlier relay, only where that one's stamp was too weak to go. */
  #relay(
    request: PathRequest,
    stampValue: number,
    reaches: Reach,
    earlier: number | undefined,
  ): void {
    const { neighbours, transportId, clock } = this.#state;
    const raw = encodePathRequest(request, transportId);
    const now = clock.now();
    for (const face of neighbours.faces) {
      const { policy, pathRequestsSent } = face;
      if (face.isLocalClient || !policy.outgoing || !reaches(face)) continue;
      const { enforced, pathRequestCost } = policy.stamps;
      if (earlier !== undefined && (!enforced || earlier >= pathRequestCost)) continue;
      if (!face.releasesStamp(stampValue, pathRequestCost)) continue;
      const allowedRate = policy.pathRequestRate ?? Number.POSITIVE_INFINITY;
      const isSent =
        pathRequestsSent.rate(now, 1) <= allowedRate && face.announceQueue.sendRequest(raw);
      if (isSent) pathRequestsSent.record(now);
      else policy.counters.drop("path_request_limited");
    }
  }

  #sendOwn(request: PathRequest, except: Face | undefined): void {
    const raw = encodePathRequest(request, this.#state.transportId);
    const stampValue = pathRequestStampValue(request);
    for (const face of this.#state.neighbours.faces) {
      if (face === except || !face.policy.outgoing) continue;
      if (face.releasesStamp(stampValue, face.policy.stamps.pathRequestCost)) face.send(raw);
    }
  }
}
