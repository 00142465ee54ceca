import * as v from "valibot";
import { addressOf } from "../crypto/hashes.js";
import { Identity } from "../crypto/identity.js";
import type { Endpoint } from "../endpoint/endpoint.js";
import { MAX_SINGLE_BYTES } from "../endpoint/limits.js";
import { findPeer, type Peer, routeTo } from "../endpoint/peers.js";
import { type Receipt, sendPacket } from "../endpoint/send-packet.js";
import { waitFor } from "../endpoint/wait-for.js";
import { RngateError } from "../errors.js";
import { SECOND } from "../transport/environment.js";
import { announceOf } from "../transport/path.js";
import { hexOf, type Packed, pack } from "../wire/packed.js";
import type { BlackholeEntry, BlackholeList } from "./blackhole-list.js";
import type { Commands, ControlCommand } from "./control-socket.js";
import { pathReports, type StatusReport } from "./reports.js";

export interface CommandTargets {
  readonly endpoint: Endpoint;
  readonly blackholes: BlackholeList;
  status(): StatusReport;
}

export type ProbeReport = { readonly rttMs: number } | { readonly failure: string };

export interface BlackholeReport {
  readonly identity: string;
  /** Absent if it never does. */
  readonly expiresInSeconds?: number;
  readonly reason?: string;
}

const Seconds = v.pipe(v.number(), v.gtValue(0));
const Request = v.object({
  address: v.pipe(
    v.string(),
    v.regex(/^[0-9a-f]{32}$/),
    v.transform((hex) => pack(Buffer.from(hex, "hex"))),
  ),
  timeout: v.optional(Seconds),
  size: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(MAX_SINGLE_BYTES)), 1),
  seconds: v.optional(Seconds),
  reason: v.optional(v.string()),
  /** A private key, in hex. */
  key: v.optional(v.string(), ""),
});

type Request = v.InferOutput<typeof Request>;
type Handler = (request: Request, signal: AbortSignal) => ReturnType<ControlCommand>;

function pathCommands({ endpoint }: CommandTargets): Record<string, Handler> {
  const { router, clock } = endpoint;
  return {
    async find({ address, timeout }, signal) {
      const timeoutMs = timeout && timeout * SECOND;
      await waitFor<Peer>(signal, (done) => findPeer(endpoint, address, done, timeoutMs));
      const route = routeTo(endpoint, address);
      if (route instanceof RngateError) throw route;
      return pathReports(router.paths, clock.now(), [route.path]);
    },
    async probe({ address, size, timeout }, signal): Promise<ProbeReport[]> {
      const timeoutMs = timeout && timeout * SECOND;
      try {
        const { rttMs } = await waitFor<Receipt>(signal, (onReceipt) =>
          sendPacket(endpoint, address, endpoint.random(size), { onReceipt, timeoutMs }),
        );
        return [{ rttMs: Number(rttMs.toFixed(1)) }];
      } catch (error) {
        if (error instanceof RngateError) return [{ failure: error.message }];
        throw error;
      }
    },
    drop({ address }) {
      if (router.paths.drop(address)) return [hexOf(address)];
      throw new RngateError("no_path", `There is no path to ${hexOf(address)}.`);
    },
    "drop-via": ({ address }) => router.paths.dropVia(address).map(hexOf),
  };
}

function blackholeReport(identity: Packed, entry: BlackholeEntry, now: number): BlackholeReport {
  const { until, reason } = entry;
  const expiresInSeconds = until ? Math.max(0, Math.round(until - now / SECOND)) : undefined;
  return { identity: hexOf(identity), expiresInSeconds, reason };
}

function checkSaved({ isSaved }: BlackholeList): void {
  if (isSaved) return;
  const message = "Done until the gateway stops, but not saved. rngate status says why.";
  throw new RngateError("storage_fault", message);
}

function blackholeCommands({ endpoint, blackholes }: CommandTargets): Record<string, Handler> {
  const { router, clock } = endpoint;
  return {
    blackhole({ address, seconds, reason }) {
      const path = router.paths.get(address);
      const identity = path ? pack(addressOf(announceOf(path).publicKey)) : address;
      const now = clock.wallTime();
      const entry = { until: seconds && now / SECOND + seconds, reason };
      if (!blackholes.add(identity, entry)) {
        throw new RngateError("blackholes_full", "The list of blackholes is full. Remove some.");
      }
      checkSaved(blackholes);
      return [blackholeReport(identity, entry, now)];
    },
    unblackhole({ address }) {
      if (!blackholes.remove(address)) {
        throw new RngateError("not_blackholed", `You have not blackholed ${hexOf(address)}.`);
      }
      checkSaved(blackholes);
      return [];
    },
  };
}

function remoteCommands({ endpoint }: CommandTargets): Record<string, Handler> {
  return {
    async "remote-status"({ address, key }, signal) {
      const { fetchRemoteStatus } = await import("./remote/remote-status.js");
      const identity = new Identity(Buffer.from(key, "hex"));
      return [await fetchRemoteStatus(endpoint, hexOf(address), identity, signal)];
    },
  };
}

/** What the command line can ask of a running gateway. */
export function controlCommands(targets: CommandTargets): Commands {
  const { router, clock } = targets.endpoint;
  const commands = new Map<string, ControlCommand>();
  commands.set("status", () => [targets.status()]);
  commands.set("paths", () => pathReports(router.paths, clock.now()));
  commands.set("blackholes", () =>
    [...targets.blackholes.entries].map((each) => blackholeReport(...each, clock.wallTime())),
  );
  const handlers = {
    ...pathCommands(targets),
    ...blackholeCommands(targets),
    ...remoteCommands(targets),
  };
  for (const [name, handler] of Object.entries(handlers)) {
    commands.set(name, (argument, signal) => handler(v.parse(Request, argument), signal));
  }
  return commands;
}
