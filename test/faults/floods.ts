// Floods for our own gateway on loopback. Each is a fixed amount, sent in waves.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { encodeFrame, HDLC } from "../../src/wire/framing.js";
import { type Packed, pack } from "../../src/wire/packed.js";
import { PacketType } from "../../src/wire/packet.js";
import { RawPeer } from "../support/raw-peer.js";
import type { Scope } from "../support/scope.js";
import { parse, pathRequest, Remote } from "../support/traffic.js";
import { until } from "../support/wait.js";

export interface Target {
  readonly scope: Scope;
  readonly port: number;
  readonly transportId: Packed;
  /** Waits until the daemon has a path to it. */
  knows(remote: Remote): Promise<unknown>;
}

export interface Flood {
  readonly name: string;
  /** Returns what sends one wave. */
  prepare(target: Target): Promise<() => Promise<unknown>>;
}

/** Below the usual limit of 1,024 open files. */
const CROWD = 700;
/** The bitrate at which frames may be longest. */
export const FLOODED_KEYS = { bitrate: 1e9, max_clients: CROWD + 100 };

export function megabytesOf(pid: number, field: "VmRSS" | "VmHWM"): number {
  const status = readFileSync(`/proc/${pid}/status`, "utf8");
  return Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1]) / 1024;
}

async function dial({ scope, port }: Target): Promise<Socket> {
  const socket = connect({ port, host: "127.0.0.1" }).on("error", () => {});
  scope.defer(() => socket.destroy());
  await once(socket, "connect").catch(() => {});
  return socket;
}

function dialMany(target: Target, count: number): Promise<Socket[]> {
  return Promise.all(Array.from({ length: count }, async () => (await dial(target)).resume()));
}

function write(socket: Socket, bytes: Buffer): Promise<unknown> {
  return new Promise((resolve) => socket.write(bytes, resolve));
}

function framed(count: number, packet: () => Buffer): Buffer {
  return Buffer.concat(Array.from({ length: count }, () => encodeFrame(HDLC, packet())));
}

/** A packet that is new each time, in the eight bytes that begin so far from its end. */
function varied(packet: Buffer, fromEnd: number): () => Buffer {
  let number = 0;
  return () => {
    packet.writeDoubleLE(++number, packet.length - fromEnd);
    return packet;
  };
}

async function destinationBehind(target: Target, socket: Socket): Promise<Remote> {
  const remote = new Remote(randomBytes);
  await write(socket, encodeFrame(HDLC, remote.announce()));
  await target.knows(remote);
  return remote;
}

/**
 * Sixteen senders make more than any one queue holds. The system takes a whole wave at once, so each
 * ends it with a packet that shows when the daemon has read that far.
 */
async function fromMany(target: Target, each: number, packet: () => Buffer, count = 16) {
  const witness = await RawPeer.connect(target.scope, target.port);
  const remote = await destinationBehind(target, witness.socket);
  const senders = await dialMany(target, count);
  const last = (): Buffer => remote.data(target.transportId);
  const isLast = (raw: Buffer): boolean => {
    const { type, destination } = parse(raw);
    return type === PacketType.data && destination === remote.address;
  };
  return async () => {
    for (const sender of senders)
      sender.write(Buffer.concat([framed(each, packet), framed(1, last)]));
    let arrived = 0;
    await until("the wave to be read", () => {
      arrived += witness.received.splice(0).filter(isLast).length;
      return arrived === senders.length;
    });
  };
}

export const floods: readonly Flood[] = [
  {
    name: "clients that never read",
    async prepare(target) {
      const sender = (await dial(target)).resume();
      const deaf = await Promise.all(Array.from({ length: 16 }, () => dial(target)));
      const remotes = await Promise.all(deaf.map((socket) => destinationBehind(target, socket)));
      const packets = remotes.map((remote) => varied(remote.data(target.transportId, 16_000), 8));
      return async () => {
        for (const packet of packets) await write(sender, framed(160, packet));
      };
    },
  },
  {
    name: "frames that never end",
    async prepare(target) {
      const start = Buffer.concat([Buffer.of(HDLC.delimiter), Buffer.alloc(900_000, 1)]);
      const endless = Buffer.alloc(16_000_000, 1);
      const first = (await dial(target)).resume();
      await write(first, start);
      return async () => {
        await write(first, endless);
        for (const socket of await dialMany(target, 80)) await write(socket, start);
      };
    },
  },
  {
    name: "connections",
    async prepare(target) {
      const wanted = pack(randomBytes(16));
      const held = await dialMany(target, CROWD);
      return async () => {
        for (let round = 0; round < 5; round++) {
          const sockets = await dialMany(target, 150);
          const ask = (): Buffer => encodeFrame(HDLC, pathRequest(wanted, randomBytes));
          await Promise.all(sockets.map((socket) => write(socket, ask())));
          for (const socket of sockets) socket.end();
          await until("them to close", () => sockets.every(({ destroyed }) => destroyed));
        }
        return held;
      };
    },
  },
  {
    name: "bad signatures",
    prepare: (target) => fromMany(target, 2500, varied(new Remote(randomBytes).announce(), 60)),
  },
  {
    name: "bad signatures from a crowd",
    prepare: (target) =>
      fromMany(target, 200, varied(new Remote(randomBytes).announce(), 60), CROWD),
  },
  {
    name: "path requests",
    prepare(target) {
      const request = pathRequest(pack(randomBytes(16)), randomBytes);
      return fromMany(target, 2500, varied(request, 48));
    },
  },
  {
    name: "link requests",
    async prepare(target) {
      const remote = await destinationBehind(target, (await dial(target)).resume());
      return fromMany(target, 1500, varied(remote.linkRequest(target.transportId), 60));
    },
  },
];
