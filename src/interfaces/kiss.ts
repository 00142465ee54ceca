import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { DeviceLink } from "../host/device-link.js";
import type { SerialSettings } from "../host/serial.js";
import { option } from "../schema/option.js";
import { Deframer } from "../wire/deframer.js";
import { encodeKissCommand, KISS } from "../wire/framing.js";
import { MAX_ACCESS_CODE_BYTES } from "../wire/medium.js";
import { type DriverContext, defineInterface, type OptionsOf } from "./interface-type.js";
import { checkAddress, parseAddress } from "./radio/address.js";
import { openDevice } from "./radio/open-device.js";
import { RADIO_MTU, radioMedium } from "./radio/radio-medium.js";
import { KISS_DATA, SendQueue } from "./radio/send-queue.js";
import { checkStationId, StationId, stationIdOptions } from "./radio/station-id.js";
import { TncPacer } from "./radio/tnc-pacer.js";

const Command = { preamble: 0x01, persistence: 0x02, slot: 0x03, tail: 0x04, ready: 0x0f } as const;

const DEFAULT_BITRATE = 1200;
const MAX_PACKET_BYTES = RADIO_MTU + MAX_ACCESS_CODE_BYTES;
/** Dire Wolf refuses anything shorter than the smallest AX.25 frame. */
const MIN_PACKET_BYTES = 15;
/** Opening the port restarts a TNC that is built on an Arduino. */
const BOOT_MS = 2000;
/** Where Dire Wolf listens unless told otherwise. */
const DEFAULT_TCP_PORT = 8001;

const tncTime = { unit: "ms", min: 0, max: 2550 } as const;

const kissOptions = {
  port: option.text({
    help: "The TNC's serial port, such as /dev/ttyUSB0, or tcp://HOST[:PORT], by default port 8001.",
    required: true,
  }),
  speed: option.integer({
    help: "The speed of the serial port. The speed on air is bitrate, by default 1200.",
    unit: "bit/s",
    min: 50,
    max: 12_000_000,
    default: 9600,
  }),
  databits: option.integer({ help: "Data bits on the serial port.", min: 5, max: 8, default: 8 }),
  parity: option.choice(
    ["none", "even", "odd"],
    { help: "Parity on the serial port.", default: "none" },
    { n: "none", e: "even", o: "odd" },
  ),
  stopbits: option.integer({ help: "Stop bits on the serial port.", min: 1, max: 2, default: 1 }),
  preamble: option.integer({
    help: "How long the transmitter is keyed before data, in steps of 10 ms.",
    ...tncTime,
    default: 350,
  }),
  txtail: option.integer({
    help: "How long the transmitter stays keyed after data, in steps of 10 ms.",
    ...tncTime,
    default: 20,
  }),
  persistence: option.integer({
    help: "The chance, out of 255, that the TNC sends in a free slot.",
    min: 0,
    max: 255,
    default: 64,
  }),
  slottime: option.integer({
    help: "The time between the TNC's tries for the channel, in steps of 10 ms.",
    ...tncTime,
    default: 20,
  }),
  flow_control: option.flag({
    help: "After each packet, wait up to 5 s for the TNC to say that it is ready. Few TNCs do.",
    default: false,
  }),
  ...stationIdOptions,
};

type KissOptions = OptionsOf<typeof kissOptions>;

function serialSettings(options: KissOptions): Omit<SerialSettings, "path"> {
  return {
    baudRate: options.speed,
    dataBits: options.databits as SerialSettings["dataBits"],
    parity: options.parity,
    stopBits: options.stopbits as SerialSettings["stopBits"],
  };
}

function configureTnc(link: DeviceLink, options: KissOptions): void {
  const set = (command: number, value: number): void =>
    link.write(encodeKissCommand(command, Uint8Array.of(value)));
  set(Command.preamble, Math.floor(options.preamble / 10));
  set(Command.tail, Math.floor(options.txtail / 10));
  set(Command.persistence, options.persistence);
  set(Command.slot, Math.floor(options.slottime / 10));
  if (options.flow_control) set(Command.ready, 1);
}

/** Joins the TNC to the router, and returns the queue that must be closed afterwards. */
function carryPackets(context: DriverContext<KissOptions>, link: DeviceLink): SendQueue {
  const { options, drop } = context;
  const pacer = new TncPacer({
    bitrate: context.medium.bitrate,
    preambleMs: options.preamble,
    tailMs: options.txtail,
    slotMs: options.slottime,
    persistence: options.persistence,
    flowControl: options.flow_control,
  });
  const queue = new SendQueue({
    link,
    maxPacketBytes: MAX_PACKET_BYTES,
    stationId: StationId.from(context, MIN_PACKET_BYTES),
    drop,
    onDepth: (queuedPackets) => context.describe({ queuedPackets }),
  });
  queue.resume(pacer);
  const inlet = context.attach(queue);

  const onFrame = (frame: Buffer): void => {
    // The high four bits name one of the TNC's radio ports.
    const command = frame.readUInt8(0) & 0x0f;
    if (command === KISS_DATA && frame.length > 1) {
      pacer.heard(frame.length - 1, performance.now());
      inlet.receive(frame.subarray(1));
    } else if (command === Command.ready) {
      pacer.tncIsReady();
      queue.wake();
    }
  };
  const deframer = new Deframer(KISS, { maxLength: MAX_PACKET_BYTES + 1, onFrame, onFault: drop });
  link.listen((bytes) => deframer.push(bytes));
  return queue;
}

async function run(context: DriverContext<KissOptions>): Promise<void> {
  const { options } = context;
  const address = parseAddress(options.port, DEFAULT_TCP_PORT);
  const { link, virtual, remember } = await openDevice(context, address, serialSettings(options));
  const ended = AbortSignal.any([context.signal, link.lost]);
  let queue: SendQueue | undefined;
  try {
    remember();
    if (!virtual) await sleep(BOOT_MS, undefined, { signal: ended }).catch(() => {});
    if (!ended.aborted) {
      configureTnc(link, options);
      queue = carryPackets(context, link);
      context.describe({ port: link.name });
      context.up(`TNC on ${link.name}`);
      await once(ended, "abort");
    }
    if (!context.signal.aborted) throw link.lost.reason;
  } finally {
    queue?.close();
    await link.close();
  }
}

export const kissInterface = defineInterface({
  type: "KISSInterface",
  summary: "A packet radio modem or TNC that speaks KISS on a serial port or over TCP.",
  options: kissOptions,
  check: (options) => [
    ...checkStationId(options, RADIO_MTU),
    ...checkAddress(parseAddress(options.port, DEFAULT_TCP_PORT)),
  ],
  medium: (options) => radioMedium(options.bitrate ?? DEFAULT_BITRATE),
  run,
});
