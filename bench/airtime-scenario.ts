import { randomBytes } from "node:crypto";
import { Channel } from "../firmware-tools/simulator/channel.js";
import { encodeFrame, HDLC } from "../src/wire/framing.js";
import { Child } from "../test/support/child.js";
import { tcpClient, tcpServer } from "../test/support/gateway.js";
import { freePort } from "../test/support/ports.js";
import { type Keys, rnsdFolder } from "../test/support/python.js";
import { PythonPeer } from "../test/support/python-peer.js";
import { connectWhenListening } from "../test/support/raw-peer.js";
import type { Scope } from "../test/support/scope.js";
import { rnodeOnPty } from "../test/support/simulated-rnode.js";
import { Remote } from "../test/support/traffic.js";
import { sleep, until } from "../test/support/wait.js";
import { type Account, accountFor } from "./airtime-account.js";
import type { Contender } from "./contenders.js";

const LORA = {
  type: "RNodeInterface",
  frequency: 867_200_000,
  bandwidth: 125_000,
  txpower: 14,
  spreadingfactor: 8,
  codingrate: 5,
};
const ANNOUNCES_PER_SECOND = 35;
const SECONDS_PER_MESSAGE = 8;
const FILE_BYTES = 30_000;
const WARM_UP_MS = 20_000;
/** A message that has not arrived this long after the last was sent is lost. */
const DRAIN_MS = 40_000;
const SET_UP_TIMEOUT_MS = 180_000;

export interface Load {
  readonly transfers: number;
  readonly seconds: number;
  /** Decides when the messages are sent. */
  readonly seed: number;
  readonly flood: readonly Buffer[];
  readonly alwaysBackOff: boolean;
}

export interface Outcome {
  readonly messagesSent: number;
  readonly delaysSeconds: readonly number[];
  readonly transferredBytes: number;
  readonly failedTransfers: number;
  readonly account: Account;
  readonly overflows: number;
}

function startPeer(scope: Scope, only: Keys): Promise<PythonPeer> {
  const folder = rnsdFolder(scope, { interfaces: { only } });
  return PythonPeer.start(scope, folder, { release: "baseline", script: "bench/airtime-peer.py" });
}

/** Signed beforehand, because the simulated radios share this thread. Each is a new destination. */
export function prepareFlood(seconds: number): Buffer[] {
  const length = ANNOUNCES_PER_SECOND * (seconds + (WARM_UP_MS + DRAIN_MS) / 1000);
  return Array.from({ length }, () => encodeFrame(HDLC, new Remote(randomBytes).announce()));
}

async function startFlood(scope: Scope, port: number, flood: readonly Buffer[]): Promise<void> {
  const socket = (await connectWhenListening(scope, port)).resume();
  let sent = 0;
  const timer = setInterval(() => {
    socket.write(Buffer.concat(flood.slice(sent, sent + ANNOUNCES_PER_SECOND)));
    sent += ANNOUNCES_PER_SECOND;
  }, 1000);
  scope.defer(() => clearInterval(timer));
}

async function receivedBytes(receiver: PythonPeer): Promise<number> {
  receiver.tell("count");
  return Number((await receiver.next("count")).bytes);
}

/** sender ─TCP─ contender ─LoRa─ receiver, with a second TCP peer that floods the contender. */
export async function runScenario(
  scope: Scope,
  contender: Contender,
  load: Load,
): Promise<Outcome> {
  const channel = new Channel({ alwaysBackOff: load.alwaysBackOff });
  const near = await rnodeOnPty(scope, channel, { name: "gateway", board: "heltec-v3" });
  const far = await rnodeOnPty(scope, channel, { name: "receiver", board: "heltec-v3" });
  const [senderPort, floodPort] = [await freePort(), await freePort()];
  const folder = rnsdFolder(scope, {
    reticulum: { enable_transport: true },
    stamps: { enforce_stamps: false },
    interfaces: {
      lora: { ...LORA, port: near.usb.path },
      flood: tcpServer(floodPort, { ingress_control: false }),
      // The flood is kept from the sender, which would spend its time on the signatures.
      sender: tcpServer(senderPort, { mode: "access_point" }),
    },
  });
  const gateway = new Child(scope, await contender.command(folder));
  const isOnAir = (): boolean => near.rnode.radioOn && far.rnode.radioOn;
  const receiver = await startPeer(scope, { ...LORA, port: far.usb.path });
  await until(() => `the radios:\n${gateway.output}`, isOnAir, SET_UP_TIMEOUT_MS);
  (await connectWhenListening(scope, senderPort)).destroy();
  const sender = await startPeer(scope, tcpClient(senderPort));
  receiver.tell("announce");
  sender.tell("connect", { address: receiver.address, links: load.transfers });
  const describe = (): string => `links:\n${gateway.output}\n${receiver.child.output}`;
  await until(describe, () => sender.events("connected")[0], SET_UP_TIMEOUT_MS);

  await startFlood(scope, floodPort, load.flood);
  sender.tell("warm_up");
  sender.tell("send_files", { size: FILE_BYTES });
  await sleep(WARM_UP_MS);

  const messagesSent = Math.round(load.seconds / SECONDS_PER_MESSAGE);
  const bytesBefore = await receivedBytes(receiver);
  const fromMs = channel.environment.now();
  sender.tell("send_messages", { count: messagesSent, seconds: load.seconds, seed: load.seed });
  await sleep(1000 * load.seconds);
  const toMs = channel.environment.now();
  const transferredBytes = (await receivedBytes(receiver)) - bytesBefore;
  await sleep(DRAIN_MS);
  return {
    messagesSent,
    delaysSeconds: receiver.events("message").map(({ delay }) => Number(delay)),
    transferredBytes,
    failedTransfers: sender.events("file").filter(({ complete }) => !complete).length,
    account: accountFor(channel.transmissions, fromMs, toMs),
    overflows: near.rnode.counters.queueOverflows,
  };
}
