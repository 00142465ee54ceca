import type { RunnableInterface } from "../../config/config.js";
import { obstacleTo, publishedType } from "../../config/discovery.js";
import type { Identity } from "../../crypto/identity.js";
import type { Endpoint } from "../../endpoint/endpoint.js";
import { SingleDestination } from "../../endpoint/single-destination.js";
import { DEFAULT_DISCOVERY_VALUE } from "../../interfaces/discovery-options.js";
import { MINUTE, type Timer } from "../../transport/environment.js";
import { MAX_APP_DATA_BYTES } from "../../wire/announce.js";
import { FIRST_ANNOUNCE_MS } from "../announce-schedule.js";
import type { InterfaceSet } from "../interface-set.js";
import type { NoticeBoard } from "../notice-board.js";
import { describe, type Owner } from "./describe.js";
import { encodeDescription } from "./description.js";
import { DISCOVERY_NAME, DISCOVERY_STAMP_BYTES, mineStamp, seal } from "./envelope.js";

/** All interfaces share one destination, and a relay passes on only its latest announce. */
const TURN_MS = MINUTE;
const LEAST_INTERVAL_MS = 5 * MINUTE;

export interface PublisherOptions {
  readonly endpoint: Endpoint;
  readonly identity: Identity;
  readonly network: Identity | undefined;
  readonly owner: Owner;
  readonly interfaces: Pick<InterfaceSet, "runnable" | "running">;
  readonly notices: NoticeBoard;
}

interface Publication {
  dueAt: number;
  announce?: () => void;
}

/** Announces the discoverable interfaces, one a turn. */
export class Publisher {
  readonly #options: PublisherOptions;
  readonly #destination: SingleDestination;
  /** A reloaded interface is a new key, and so is described afresh. */
  readonly #publications = new WeakMap<RunnableInterface, Publication>();
  #timer: Timer;

  constructor(options: PublisherOptions) {
    const { endpoint, identity, network } = options;
    this.#options = options;
    // A destination stamp ends the app data, where the reference looks for the discovery stamp.
    const settings = { ...endpoint.settings, destinationStamp: undefined };
    const signer = network ?? identity;
    this.#destination = new SingleDestination({ ...endpoint, settings }, signer, DISCOVERY_NAME);
    // The whole network announces this address. Were it ours, the router would not hear the others.
    if (network) endpoint.router.unregister(this.#destination);
    this.#current();
    this.#timer = endpoint.clock.after(FIRST_ANNOUNCE_MS, () => this.#takeTurn());
  }

  stop(): void {
    this.#timer.cancel();
    this.#destination.close();
  }

  #takeTurn(): void {
    const { clock } = this.#options.endpoint;
    this.#timer = clock.after(TURN_MS, () => this.#takeTurn());
    const due = this.#current().filter(({ dueAt, announce }) => announce && dueAt <= clock.now());
    due.sort((one, other) => one.dueAt - other.dueAt);
    due[0]?.announce?.();
  }

  #current(): Publication[] {
    const { interfaces, notices } = this.#options;
    const discoverable = interfaces.runnable().filter(({ options }) => options.discoverable);
    const hasWayOut = [...interfaces.running.values()].some(({ policy }) => {
      return !policy.stamps.enforced;
    });
    if (hasWayOut || discoverable.length === 0) notices.clear("discovery");
    else {
      const message =
        "No interface is published: discovery announces leave only by interfaces with " +
        "enforce_stamps set to no, and there is none.";
      notices.post("discovery", { code: "discovery_withheld", message });
    }
    return discoverable.map((own) => this.#publications.get(own) ?? this.#prepare(own));
  }

  #prepare(own: RunnableInterface): Publication {
    const { endpoint, network, owner, notices } = this.#options;
    const { clock, random } = endpoint;
    const { discovery_encrypt, discovery_stamp_value, announce_interval } = own.options;
    const publication: Publication = { dueAt: clock.now() };
    this.#publications.set(own, publication);
    const subject = `discovery of ${own.name}`;
    const refuse = (cause: string): Publication => {
      const message = `Interface "${own.name}" is not published: ${cause}.`;
      notices.post(subject, { code: "not_published", message });
      return publication;
    };
    notices.clear(subject);

    const type = publishedType(own);
    // The config's warning has named the obstacle.
    if (!type || obstacleTo(own)) return publication;
    if (discovery_encrypt && !network) return refuse("discovery_encrypt needs network_identity");
    const packed = encodeDescription(describe(own, type, owner));
    const sealed = (stamp: Buffer): Buffer => {
      return seal(packed, stamp, random, discovery_encrypt ? network : undefined);
    };
    const size = sealed(Buffer.alloc(DISCOVERY_STAMP_BYTES)).length;
    if (size > MAX_APP_DATA_BYTES) {
      return refuse(`it takes ${size} bytes of ${MAX_APP_DATA_BYTES}. Shorten discovery_name`);
    }

    mineStamp(endpoint, packed, discovery_stamp_value || DEFAULT_DISCOVERY_VALUE, (stamp) => {
      if (!stamp) {
        this.#publications.delete(own);
        return;
      }
      publication.announce = (): void => {
        publication.dueAt = clock.now() + Math.max(announce_interval * MINUTE, LEAST_INTERVAL_MS);
        this.#destination.setAppData(sealed(stamp));
        this.#destination.announce();
      };
    });
    return publication;
  }
}
