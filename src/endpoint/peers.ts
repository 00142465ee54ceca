import { nameHashOf } from "../crypto/hashes.js";
import { PublicIdentity } from "../crypto/identity.js";
import { RngateError } from "../errors.js";
import { SECOND } from "../transport/environment.js";
import type { Face } from "../transport/face.js";
import { announceOf, type Path } from "../transport/path.js";
import { hexOf, type Packed } from "../wire/packed.js";
import type { Endpoint } from "./endpoint.js";
import { proofTimeoutMs } from "./limits.js";

const MIN_PATH_TIMEOUT_MS = 15 * SECOND;

/** Ends a wait. Its callback is not called afterwards. */
export type Cancel = () => void;

/** Called once, and never from within the call that it was given to. */
export type Done<Value> = (result: Value | RngateError) => void;

/** Someone else's single destination, as its latest announce describes it. */
export interface Peer {
  readonly address: Packed;
  readonly identity: PublicIdentity;
  /** Without the stamp. */
  readonly appData: Buffer;
  readonly ratchet: Buffer | undefined;
  /** In steps: what it asks of link requests, if it said. */
  readonly linkCost: number | undefined;
  readonly hops: number;
}

function peerOf(path: Path): Peer {
  const { publicKey, appData, ratchet, stamp } = announceOf(path);
  return {
    address: path.destination,
    identity: new PublicIdentity(publicKey),
    appData,
    ratchet,
    linkCost: stamp?.linkCost,
    hops: path.hops,
  };
}

export interface Route {
  readonly peer: Peer;
  readonly path: Path;
  readonly face: Face;
}

/** The way by which a packet for this address would leave now. */
export function routeTo({ router }: Endpoint, address: Packed): Route | RngateError {
  const path = router.paths.get(address);
  const face = path?.via.face;
  if (path && face) return { peer: peerOf(path), path, face };
  const cause = path ? `its interface "${path.via.interfaceName}" is down` : "none is known";
  return new RngateError("no_path", `There is no path to ${hexOf(address)}: ${cause}.`);
}

export interface AnnounceFilter {
  /** Only destinations of this dotted name. */
  readonly name?: string;
  /** Whether answers to path requests count too. */
  readonly pathResponses?: boolean;
}

export function watchAnnounces(
  { router }: Endpoint,
  filter: AnnounceFilter,
  onPeer: (peer: Peer) => void,
): Cancel {
  const nameHash = filter.name === undefined ? undefined : nameHashOf(filter.name);
  return router.onAnnounce((path, isPathResponse) => {
    if (isPathResponse && !filter.pathResponses) return;
    if (!nameHash || nameHash.equals(announceOf(path).nameHash)) onPeer(peerOf(path));
  });
}

/** Long enough for the request and its answer to cross the slowest medium. */
function pathTimeoutMs({ router }: Endpoint): number {
  let longest = MIN_PATH_TIMEOUT_MS;
  for (const face of router.faces) longest = Math.max(longest, 2 * proofTimeoutMs(face, 0));
  return longest;
}

/** Finds a destination, and asks the network once unless a usable path is known. */
export function findPeer(
  endpoint: Endpoint,
  address: Packed,
  done: Done<Peer>,
  timeoutMs: number = pathTimeoutMs(endpoint),
): Cancel {
  const { router, clock } = endpoint;
  const known = routeTo(endpoint, address);
  if (!(known instanceof RngateError)) {
    const soon = clock.after(0, () => done(known.peer));
    return () => soon.cancel();
  }

  const conclude = (): void => {
    cancel();
    const route = routeTo(endpoint, address);
    done(route instanceof RngateError ? route : route.peer);
  };
  let timer = clock.after(timeoutMs, conclude);
  const stopListening = router.onAnnounce((path) => {
    if (path.destination !== address) return;
    timer.cancel();
    timer = clock.after(0, conclude);
  });
  const cancel = (): void => {
    timer.cancel();
    stopListening();
  };
  router.requestPath(address);
  return cancel;
}
