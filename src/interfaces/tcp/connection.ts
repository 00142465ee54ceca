import type { Socket } from "node:net";
import { Deframer } from "../../wire/deframer.js";
import { FrameRoom } from "../../wire/frame-room.js";
import { MAX_ACCESS_CODE_BYTES, type Outlet } from "../../wire/medium.js";
import type { DriverContext } from "../interface-type.js";
import { describeSocketError, KEEP_ALIVE_MS } from "./dial.js";
import { readInTurns } from "./read-in-turns.js";
import { type Backlog, SendQueue } from "./send-queue.js";
import type { StreamFraming } from "./stream-framing.js";

/** For all connections of the process. */
const room = new FrameRoom(16 * 1024 * 1024);

export interface Patience {
  /** The silence after which the system probes whether the peer still lives. */
  readonly keepAliveMs: number;
  /** How long one write may wait. Linux lets it in once a third of the socket's buffer is free. */
  readonly stallMs: number;
}

/** An I2P tunnel can pause for most of a minute and still be sound. */
export function patienceFor(i2pTunneled: boolean): Patience {
  return i2pTunneled
    ? { keepAliveMs: 45_000, stallMs: 90_000 }
    : { keepAliveMs: KEEP_ALIVE_MS, stallMs: 30_000 };
}

export interface ConnectionOptions {
  readonly stream: StreamFraming;
  readonly stallMs: number;
  readonly backlog: Backlog;
  readonly outlet: Omit<Outlet, "send">;
}

/** Carries packets over a socket until it closes, then resolves with the cause in plain words. */
export async function carryPackets(
  context: DriverContext<unknown>,
  socket: Socket,
  { stream, stallMs, backlog, outlet }: ConnectionOptions,
): Promise<string> {
  let cause = "the other side closed it";
  const isTcp = socket.remoteAddress !== undefined;
  const queue = new SendQueue(socket, {
    writeFrame: stream.writeFrame,
    backlog,
    stallMs,
    drop: context.drop,
    onStall() {
      cause = `the other side read too little for ${stallMs / 1000} s`;
      // A reset, or the system would go on holding megabytes for it. Only TCP has resets.
      if (!isTcp) socket.destroy();
      else if (socket.writable) socket.resetAndDestroy();
    },
  });
  const inlet = context.attach({ ...outlet, send: (packet) => queue.send(packet) });
  const deframer = new Deframer(stream.framing, {
    maxLength: stream.headerBytes + context.medium.mtu + MAX_ACCESS_CODE_BYTES,
    room,
    onFault: context.drop,
    onFrame(frame) {
      const packet = stream.packetIn(frame);
      if (packet) inlet.receive(packet);
    },
  });

  // Left to itself, Node would first wait for unfinished writes to a peer that has gone.
  socket.on("end", () => socket.destroy());
  socket.on("error", (error) => {
    cause = describeSocketError(error);
  });
  await readInTurns(socket, (bytes) => deframer.push(bytes));
  room.release(deframer);
  inlet.detach();
  return cause;
}
