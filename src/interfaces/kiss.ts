import type { DeviceLink } from "../host/device-link.js";
import { option } from "../schema/option.js";
import type { OptionProblem } from "../schema/read-options.js";
import { Deframer } from "../wire/deframer.js";
import { encodeKissCommand, KISS, KISS_DATA } from "../wire/framing.js";
import { MAX_ACCESS_CODE_BYTES, type Medium } from "../wire/medium.js";
import { type DriverContext, defineInterface, type OptionsOf } from "./interface-type.js";
import { checkAddress, parseAddress } from "./radio/address.js";
import { RADIO_MTU, radioMedium } from "./radio/radio-medium.js";
import { SendQueue } from "./radio/send-queue.js";
import { checkStationId, StationId, stationIdOptions } from "./radio/station-id.js";
import { TncPacer, tncAirtimeMs } from "./radio/tnc-pacer.js";
import { lineOptions } from "./serial/line.js";
import { runSession } from "./serial/session.js";

const Command = { preamble: 0x01, persistence: 0x02, slot: 0x03, tail: 0x04, ready: 0x0f } as const;

const DEFAULT_BITRATE = 1200;
const MAX_PACKET_BYTES = RADIO_MTU + MAX_ACCESS_CODE_BYTES;
/** Dire Wolf refuses anything shorter than the smallest AX.25 frame. */
const MIN_PACKET_BYTES = 15;
const BOOT_MS = 2000;
/** Where Dire Wolf listens unless told otherwise. */
const DEFAULT_TCP_PORT = 8001;

const tncTime = { unit: "ms", min: 0, max: 2550 } as const;

export const kissOptions = {
  port: option.text({
    help: "The TNC's serial port, such as /dev/ttyUSB0, or tcp://HOST[:PORT], by default port 8001.",
    required: true,
  }),
  ...lineOptions,
  speed: option.integer({
    help: "The speed of the serial port. The speed on air is bitrate, by default 1200.",
    unit: "bit/s",
    min: 50,
    max: 12_000_000,
    default: 9600,
  }),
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

/** What is put around each packet on air. */
export interface Envelope {
  /** What `wrap` adds. */
  readonly headerBytes: number;
  /** The most that another station's may add. */
  readonly longestHeaderBytes: number;
  wrap(packet: Buffer): Buffer;
  /** Undefined for a frame that is not Reticulum's. */
  unwrap(frame: Buffer): Buffer | undefined;
}

const NO_ENVELOPE: Envelope = {
  headerBytes: 0,
  longestHeaderBytes: 0,
  wrap: (packet) => packet,
  unwrap: (frame) => frame,
};

function configureTnc(link: DeviceLink, options: KissOptions): void {
  const set = (command: number, value: number): void =>
    link.write(encodeKissCommand(command, Uint8Array.of(value)));
  set(Command.preamble, Math.floor(options.preamble / 10));
  set(Command.tail, Math.floor(options.txtail / 10));
  set(Command.persistence, options.persistence);
  set(Command.slot, Math.floor(options.slottime / 10));
  if (options.flow_control) set(Command.ready, 1);
}

function carryPackets(
  context: DriverContext<KissOptions>,
  link: DeviceLink,
  envelope: Envelope,
): SendQueue {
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
    stationId: StationId.from(context, MIN_PACKET_BYTES - envelope.headerBytes),
    frame: (packet) => encodeKissCommand(KISS_DATA, envelope.wrap(packet)),
    headerBytes: envelope.headerBytes,
    drop,
    onDepth: (queuedPackets) => context.describe({ queuedPackets }),
  });
  queue.resume(pacer);
  const inlet = context.attach(queue);

  const onData = (data: Buffer): void => {
    pacer.heard(data.length, performance.now());
    const packet = envelope.unwrap(data);
    if (!packet) drop("not_reticulum");
    else if (packet.length > MAX_PACKET_BYTES) drop("frame_too_long");
    else queue.deliver(inlet, packet);
  };
  const onFrame = (frame: Buffer): void => {
    // The high four bits name one of the TNC's radio ports.
    const command = frame.readUInt8(0) & 0x0f;
    if (command === KISS_DATA && frame.length > 1) {
      onData(frame.subarray(1));
    } else if (command === Command.ready) {
      pacer.tncIsReady();
      queue.wake();
    }
  };
  const maxLength = 1 + envelope.longestHeaderBytes + MAX_PACKET_BYTES;
  const deframer = new Deframer(KISS, { maxLength, onFrame, onFault: drop });
  link.listen((bytes) => deframer.push(bytes));
  return queue;
}

export function runTnc(context: DriverContext<KissOptions>, envelope: Envelope): Promise<void> {
  return runSession(context, {
    address: parseAddress(context.options.port, DEFAULT_TCP_PORT),
    bootMs: BOOT_MS,
    begin(link) {
      configureTnc(link, context.options);
      const queue = carryPackets(context, link, envelope);
      context.up(`TNC on ${link.name}`);
      return queue;
    },
  });
}

export function checkTnc(options: KissOptions): OptionProblem[] {
  const address = parseAddress(options.port, DEFAULT_TCP_PORT);
  return [...checkStationId(options, RADIO_MTU), ...checkAddress(address)];
}

export function tncMedium(options: KissOptions, headerBytes: number): Medium {
  const bitrate = options.bitrate ?? DEFAULT_BITRATE;
  const keyingMs = options.preamble + options.txtail;
  return radioMedium(bitrate, (bytes) => keyingMs + tncAirtimeMs(bitrate, headerBytes + bytes));
}

export const kissInterface = defineInterface({
  type: "KISSInterface",
  summary: "A packet radio modem or TNC that speaks KISS on a serial port or over TCP.",
  options: kissOptions,
  check: checkTnc,
  medium: (options) => tncMedium(options, NO_ENVELOPE.headerBytes),
  run: (context) => runTnc(context, NO_ENVELOPE),
});
