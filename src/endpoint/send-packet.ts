import { SIGNATURE_BYTES } from "../crypto/curves.js";
import { ADDRESS_BYTES } from "../crypto/hashes.js";
import type { Cipher } from "../crypto/token.js";
import { RngateError } from "../errors.js";
import { encodeForPath } from "../transport/path.js";
import type { LocalDestination } from "../transport/state.js";
import { hexOf, type Packed, unpack } from "../wire/packed.js";
import { DestinationType, makePacket, PacketType } from "../wire/packet.js";
import type { Endpoint } from "./endpoint.js";
import { checkSize, MAX_SINGLE_BYTES, proofTimeoutMs } from "./limits.js";
import { type Cancel, type Done, type Route, routeTo } from "./peers.js";

export interface Receipt {
  readonly rttMs: number;
}

export interface ReceiptOptions {
  /** Without it, no proof is awaited. */
  readonly onReceipt?: Done<Receipt>;
  readonly timeoutMs?: number;
}

export interface SendOptions extends ReceiptOptions {
  readonly cipher?: Cipher;
}

export function noProof(from: string, timeoutMs: number): RngateError {
  return new RngateError("timeout", `${from} sent no proof in ${Math.round(timeoutMs)} ms.`);
}

function awaitProof(endpoint: Endpoint, route: Route, hash: Packed, options: SendOptions): Cancel {
  const { router, clock } = endpoint;
  const { onReceipt, timeoutMs = proofTimeoutMs(route.face, route.path.hops) } = options;
  if (!onReceipt) return () => {};
  const sentAt = clock.now();
  const signed = unpack(hash);

  const waiter: LocalDestination = {
    address: hash.slice(0, ADDRESS_BYTES),
    receive({ type, data }) {
      const named = data.subarray(0, -SIGNATURE_BYTES);
      const isImplicit = data.length === SIGNATURE_BYTES;
      if (type !== PacketType.proof || !(isImplicit || named.equals(signed))) return "malformed";
      const signature = data.subarray(-SIGNATURE_BYTES);
      if (!route.peer.identity.verify(signature, signed)) return "bad_signature";
      cancel();
      onReceipt({ rttMs: clock.now() - sentAt });
      return undefined;
    },
  };
  const timer = clock.after(timeoutMs, () => {
    cancel();
    onReceipt(noProof(hexOf(route.peer.address), timeoutMs));
  });
  const cancel = (): void => {
    timer.cancel();
    router.unregister(waiter);
  };
  router.register(waiter);
  return cancel;
}

/** Encrypts one packet for a single destination. Throws `no_path` or `too_large`. */
export function sendPacket(
  endpoint: Endpoint,
  address: Packed,
  data: Uint8Array,
  options: SendOptions = {},
): Cancel {
  checkSize("A packet", data.length, MAX_SINGLE_BYTES);
  const route = routeTo(endpoint, address);
  if (route instanceof RngateError) throw route;
  const { peer, path, face } = route;
  const packet = makePacket({
    type: PacketType.data,
    destinationType: DestinationType.single,
    destination: address,
    data: peer.identity.encrypt(data, endpoint.random, peer.ratchet, options.cipher),
  });
  const cancel = awaitProof(endpoint, route, packet.hash, options);
  endpoint.router.paths.markUsed(path);
  face.send(encodeForPath(packet, path));
  return cancel;
}
