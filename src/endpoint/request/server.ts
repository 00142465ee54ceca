import { ADDRESS_BYTES, addressOf } from "../../crypto/hashes.js";
import type { Outcome } from "../../transport/state.js";
import { encodeMsgpack } from "../../wire/msgpack.js";
import { type Packed, pack, unpack } from "../../wire/packed.js";
import { Context, type Packet, PacketType } from "../../wire/packet.js";
import type { Link } from "../link/link.js";
import type { LinkPassenger } from "../link-carrier.js";
import { MemorySink, memorySource, type ResourceOffer } from "../resource/transfer.js";
import {
  type Answer,
  FileResponse,
  type IncomingRequest,
  type RequestHandler,
  type RequestHandlers,
} from "./handlers.js";
import { encodeResponse, parseRequest, type ResourceSender } from "./messages.js";

const MAX_IN_PROGRESS = 64;
const REMEMBERED_IDS = 1024;

/** Answers the requests that come over one link. */
export class RequestServer implements LinkPassenger {
  readonly #link: Link;
  readonly #resources: ResourceSender;
  readonly #handlers: RequestHandlers;
  /** The router forgets packets under a flood, and a request must not be carried out twice. */
  readonly #seen = new Set<Packed>();
  #inProgress = 0;

  constructor(link: Link, resources: ResourceSender, handlers: RequestHandlers) {
    this.#link = link;
    this.#resources = resources;
    this.#handlers = handlers;
  }

  takes(context: number): boolean {
    return context === Context.request;
  }

  receive(packet: Packet): Outcome {
    if (packet.type !== PacketType.data) return "malformed";
    const bytes = this.#link.decrypt(packet.data);
    return bytes ? this.#handle(packet.hash.slice(0, ADDRESS_BYTES), bytes) : "undecryptable";
  }

  /** Accepts a request that is larger than a packet, if some handler could take it. */
  consider(offer: ResourceOffer): void {
    const link = this.#link;
    if (!this.#handlers.anyTakes(link.peerIdentity, offer.size)) {
      link.countDrop("request_refused");
      return;
    }
    const sink = new MemorySink();
    const arrived = (): void => {
      const bytes = sink.data;
      const outcome = this.#handle(pack(addressOf(bytes)), bytes);
      if (outcome) link.countDrop(outcome);
    };
    // The sender learns of a failed transfer by itself.
    offer.accept(sink).done.then(arrived, () => {});
  }

  linkClosed(): void {
    this.#seen.clear();
  }

  #handle(requestId: Packed, bytes: Buffer): Outcome {
    const link = this.#link;
    const request = parseRequest(bytes);
    if (!request) return "malformed";
    if (this.#seen.has(requestId)) return "duplicate";
    const identity = link.peerIdentity;
    const served = this.#handlers.find(request.pathHash, identity, bytes.length);
    if (!served) return "request_refused";
    if (this.#inProgress >= MAX_IN_PROGRESS) return "peer_too_busy";

    this.#seen.add(requestId);
    const [oldest = requestId] = this.#seen;
    if (this.#seen.size > REMEMBERED_IDS) this.#seen.delete(oldest);
    const { data, sentAt } = request;
    const incoming = { path: served.path, data, sentAt, identity, link };
    void this.#answer(unpack(requestId), served.handler, incoming);
    return undefined;
  }

  async #answer(
    requestId: Buffer,
    handler: RequestHandler,
    request: IncomingRequest,
  ): Promise<void> {
    this.#inProgress++;
    try {
      await this.#send(requestId, await handler.respond(request));
    } catch (error) {
      this.#link.countDrop("response_failed");
      handler.onError?.(error);
    } finally {
      this.#inProgress--;
    }
  }

  async #send(requestId: Buffer, answer: Answer): Promise<void> {
    if (answer === undefined) return;
    const exchange = { role: "response", requestId } as const;
    if (answer instanceof FileResponse) {
      const metadata = encodeMsgpack(answer.metadata);
      await this.#resources.send(answer.source, { exchange, metadata }).done;
      return;
    }
    const bytes = encodeResponse(requestId, answer);
    if (bytes.length <= this.#link.mdu) this.#link.send(Context.response, bytes);
    else await this.#resources.send(memorySource(bytes), { exchange }).done;
  }
}
