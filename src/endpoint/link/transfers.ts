import type { Compressor } from "../link-carrier.js";
import { RequestClient } from "../request/client.js";
import { RequestHandlers } from "../request/handlers.js";
import { RequestServer } from "../request/server.js";
import { Resources } from "../resource/resources.js";
import type { ResourceOffer } from "../resource/transfer.js";
import type { Link } from "./link.js";

export interface TransferSetup {
  readonly compressor: Compressor;
  /** Without them, every request is refused. */
  readonly handlers?: RequestHandlers;
  /** For resources that are neither requests nor responses. Without it, they are refused. */
  readonly onOffer?: (offer: ResourceOffer) => void;
}

export interface Transfers {
  readonly resources: Pick<Resources, "send">;
  readonly requests: Pick<RequestClient, "request">;
}

/** Lets a link carry resources and requests, both ways. Call it once, as soon as the link opens. */
export function carryTransfers(link: Link, setup: TransferSetup): Transfers {
  const { compressor, handlers = new RequestHandlers(), onOffer } = setup;
  const sort = (offer: ResourceOffer): void => {
    const { exchange } = offer;
    if (!exchange) onOffer?.(offer);
    else if (exchange.role === "request") server.consider(offer);
    else client.consider(offer, exchange.requestId);
  };
  const resources = link.carry(new Resources(link, compressor, sort));
  const server = link.carry(new RequestServer(link, resources, handlers));
  const client = link.carry(new RequestClient(link, resources));
  return { resources, requests: client };
}
