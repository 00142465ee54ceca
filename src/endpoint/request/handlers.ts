import type { PublicIdentity } from "../../crypto/identity.js";
import type { Decoded, Encodable } from "../../wire/msgpack.js";
import { type Packed, pack } from "../../wire/packed.js";
import type { Link } from "../link/link.js";
import type { ResourceSource } from "../resource/transfer.js";
import { pathHashOf } from "./messages.js";

const MAX_REQUEST_BYTES = 1024 * 1024;

export interface IncomingRequest {
  readonly path: string;
  readonly data: Decoded;
  /** Seconds since 1970, by the sender's clock. */
  readonly sentAt: number;
  readonly identity: PublicIdentity | undefined;
  readonly link: Link;
}

/** A response that is streamed from its source, and never packed into memory. It closes the source. */
export class FileResponse {
  readonly source: ResourceSource;
  readonly metadata: Encodable;

  constructor(source: ResourceSource, metadata: Encodable) {
    this.source = source;
    this.metadata = metadata;
  }
}

/** Undefined sends no response. */
export type Answer = Encodable | FileResponse;

export interface RequestHandler {
  /** Everyone, or those who have identified as one of these hashes. Read at each request. */
  readonly allow: "all" | readonly Uint8Array[];
  readonly maxRequestBytes?: number;
  respond(request: IncomingRequest): Answer | Promise<Answer>;
  /** Told if `respond` fails, or its answer cannot be sent. The peer is told nothing. */
  onError?(error: unknown): void;
}

export interface Served {
  readonly path: string;
  readonly handler: RequestHandler;
}

function limitFor(handler: RequestHandler, identity: PublicIdentity | undefined): number {
  const { allow, maxRequestBytes = MAX_REQUEST_BYTES } = handler;
  const isAllowed = allow === "all" || allow.some((hash) => identity?.hash.equals(hash));
  return isAllowed ? maxRequestBytes : 0;
}

/** The paths that a destination serves. All of its links share them. */
export class RequestHandlers {
  readonly #byHash = new Map<Packed, Served>();

  set(path: string, handler: RequestHandler): this {
    this.#byHash.set(pack(pathHashOf(path)), { path, handler });
    return this;
  }

  /** Undefined unless this caller may send a request of this size there. */
  find(pathHash: Packed, identity: PublicIdentity | undefined, size: number): Served | undefined {
    const served = this.#byHash.get(pathHash);
    return served && size <= limitFor(served.handler, identity) ? served : undefined;
  }

  /** A large request names its path only once it has arrived, so this is all that can be asked. */
  anyTakes(identity: PublicIdentity | undefined, size: number): boolean {
    return [...this.#byHash.values()].some(({ handler }) => size <= limitFor(handler, identity));
  }
}
