import { STEPS_PER_BIT } from "../crypto/stamp.js";
import { VERSION } from "../version.js";
import type { Packet } from "../wire/packet.js";
import {
  encodeTunnelRequest,
  type Introduction,
  verifyTunnelRequest,
} from "../wire/tunnel-request.js";
import type { Face } from "./face.js";
import type { Outcome, RouterState } from "./state.js";

// A tunnel is a caller's signed name for its connection, by which it gets its paths back when it
// calls again.

function send(state: RouterState, face: Face, introduces: boolean): void {
  const { name, stamps } = face.policy;
  const introduction: Introduction = {
    name: "rngate",
    version: VERSION,
    routes: state.settings.routes,
    announceCost: stamps.announceCost / STEPS_PER_BIT,
    requestCost: stamps.pathRequestCost / STEPS_PER_BIT,
  };
  const extension = introduces ? introduction : undefined;
  face.send(encodeTunnelRequest(state.identity, name, extension, state.random));
}

/** Nodes before 1.6.1 ignore a request with an introduction, and those are why one is lenient. */
export function requestTunnel(state: RouterState, face: Face): void {
  send(state, face, face.policy.stamps.enforced);
}

export function receiveTunnelRequest(state: RouterState, packet: Packet, face: Face): Outcome {
  if (face.policy.medium.shared) return "wrong_way";
  if (face.hasAskedForTunnel) return "duplicate";
  face.hasAskedForTunnel = true;
  const request = verifyTunnelRequest(packet.data);
  if (!request) return "bad_signature";

  if (face.neighbour.peerId === undefined) {
    state.neighbours.recognise(face, `tunnel ${request.tunnelId.toString("hex")}`);
  }
  if (request.introduction && !face.outlet.dialled) send(state, face, true);
  return undefined;
}
