import { systemClock } from "../../host/clock.js";
import { eitherSignal } from "../../host/either-signal.js";
import { LedgerFile } from "../../host/ledger-file.js";
import type { Signal } from "../../telemetry/radio-report.js";
import type { Inlet } from "../../wire/medium.js";
import type { DriverContext } from "../interface-type.js";
import { RADIO_MTU } from "../radio/radio-medium.js";
import { SendQueue } from "../radio/send-queue.js";
import { StationId } from "../radio/station-id.js";
import { AirtimeLimits } from "./airtime-limits.js";
import { stoppedAnswering } from "./board.js";
import { Command, ErrorCode, MAX_PACKET_BYTES, QUERY, RadioState } from "./commands.js";
import { Conversation } from "./conversation.js";
import { EEPROM_MEMORY } from "./eeprom.js";
import type { RNodeOptions } from "./options.js";
import { RNodePacer } from "./pacer.js";
import type { RadioLink } from "./radio-link.js";
import { qualityPercent, type Readings, type Report } from "./reports.js";
import { type StartedRadio, startRadio } from "./start-radio.js";
import { likelyModem, show } from "./tuning.js";

/** A board on WiFi hangs up after 6.5 s of silence. An AVR board's restart shows only this way. */
const POLL_MS = 2000;
const MAX_SILENCE_MS = 10_000;

function ledgerFileFor(context: DriverContext<RNodeOptions>, link: RadioLink): LedgerFile {
  const { folder, name, memory, options } = context;
  const device = `${options.port.trim()} ${link.slot?.vport ?? 0}`;
  const onProblem = (problem: string | undefined): void => {
    if (!problem) return;
    context.log.warn({ problem }, "the airtime ledger has a fault; the budget may count as spent");
    context.describe({ lastLedgerProblem: problem });
  };
  return new LedgerFile({ folder, name, device, memory, onProblem });
}

/** One open connection to an RNode, through any number of restarts of the board. */
export class RNodeSession {
  readonly #context: DriverContext<RNodeOptions>;
  readonly #link: RadioLink;
  readonly #ended: AbortSignal;
  readonly #conversation: Conversation;
  readonly #queue: SendQueue;
  readonly #limits: AirtimeLimits;
  readonly #loggedErrors = new Set<number>();
  #pacer: RNodePacer | undefined;
  /** The board reports these just before the packet that they belong to. */
  #signal: Signal = {};

  constructor(context: DriverContext<RNodeOptions>, link: RadioLink) {
    this.#context = context;
    this.#link = link;
    this.#ended = eitherSignal(context.signal, link.lost);
    this.#conversation = new Conversation(link, this.#ended);
    this.#limits = new AirtimeLimits(context.options, systemClock, ledgerFileFor(context, link));
    this.#queue = new SendQueue({
      link,
      maxPacketBytes: MAX_PACKET_BYTES,
      stationId: StationId.from(context),
      drop: context.drop,
      onDepth: (queuedPackets) => context.describe({ queuedPackets }),
    });
  }

  /** Ends only by rejecting: with a fault, or with the reason of the context's signal. */
  async run(onDetected: () => void): Promise<never> {
    const context = this.#context;
    const conversation = this.#conversation;
    let isRNode = false;
    let inlet: Inlet | undefined;
    try {
      for (let restarts = 0; ; restarts++) {
        const radio = await startRadio(conversation, context.options, () => {
          isRNode = true;
          onDetected();
        });
        // It stays attached over a restart, so that its paths and waiting packets are kept.
        inlet ??= context.attach(this.#queue);
        this.#reportUp(radio, restarts);
        await this.#carryPackets(radio, inlet);
        context.waiting(`the radio on ${conversation.portName} restarted and is being set up`);
      }
    } finally {
      this.#queue.close();
      this.#limits.close(this.#pacer?.unsentMs(performance.now()));
      if (isRNode) {
        conversation.tell(Command.radioState, [RadioState.off]);
        conversation.tell(Command.leave, [QUERY]);
      }
    }
  }

  #reportUp({ board, tuning }: StartedRadio, restarts: number): void {
    const { options, log } = this.#context;
    const port = this.#conversation.portName;
    const { model, firmware, eepromHex = "" } = board;
    this.#context.memory.set(EEPROM_MEMORY, eepromHex);
    if (!model) log.warn({ port }, "the board's model is unknown: band and power are not checked");
    if (tuning.bandwidth !== options.bandwidth) {
      const fields = { asked: options.bandwidth, used: tuning.bandwidth };
      log.warn(fields, "the radio does not have this bandwidth, and uses another");
    }
    this.#context.describe({ port, board: model?.name, firmware, ...tuning, restarts });
    this.#context.describe({
      boardMaxPowerDbm: model?.maxPowerDbm,
      boardLowestHz: model?.band?.lowest,
      boardHighestHz: model?.band?.highest,
    });
    const frequency = show("frequency", options.frequency);
    const channel = `${frequency}, ${show("bandwidth", tuning.bandwidth)}`;
    this.#context.up(`${model?.name ?? "RNode"} on ${port}, ${channel}`);
  }

  #pacerFor({ board, tuning }: StartedRadio): RNodePacer {
    const modulation = {
      bandwidth: tuning.bandwidth,
      spreadingFactor: tuning.spreadingfactor,
      codingRate: tuning.codingrate,
      modem: board.model?.modem ?? likelyModem(tuning.frequency),
    };
    const ask = (): void => this.#conversation.tell(Command.ready, [1]);
    const askReady = this.#context.options.flow_control ? ask : undefined;
    const turn = this.#link.slot?.turn;
    return new RNodePacer({ board, modulation, limits: this.#limits, askReady, turn });
  }

  /** Resolves when the radio has gone off and must be started again. */
  async #carryPackets(radio: StartedRadio, inlet: Inlet): Promise<void> {
    const conversation = this.#conversation;
    const pacer = this.#pacerFor(radio);
    this.#pacer = pacer;
    if (pacer.forbids(RADIO_MTU)) {
      const message =
        "a long packet takes more than the hour's duty cycle allows, so such packets are dropped. Use a lower spreadingfactor or a wider bandwidth";
      this.#context.log.warn({ airtimeMs: Math.round(pacer.airtimeMs(RADIO_MTU)) }, message);
    }
    let end = (): void => {};
    let poll: NodeJS.Timeout | undefined;
    try {
      this.#ended.throwIfAborted();
      await new Promise<void>((resolve, reject) => {
        end = () => reject(this.#ended.reason);
        this.#ended.addEventListener("abort", end);
        conversation.listener = {
          onFault: this.#context.drop,
          onReport: (report) => {
            const wentOff = report.kind === "booted" || (report.kind === "radio" && !report.on);
            if (wentOff) resolve();
            else this.#take(report, pacer, inlet);
          },
        };
        poll = setInterval(() => {
          const silenceMs = performance.now() - conversation.lastHeardAt;
          const isDead = silenceMs > MAX_SILENCE_MS + pacer.longestBurstMs;
          if (isDead) reject(stoppedAnswering(conversation.portName));
          else conversation.tell(Command.radioState, [QUERY]);
        }, POLL_MS);
        this.#queue.resume(pacer);
      });
    } finally {
      this.#ended.removeEventListener("abort", end);
      clearInterval(poll);
      conversation.listener = undefined;
      this.#queue.pause();
    }
  }

  #take(report: Report, pacer: RNodePacer, inlet: Inlet): void {
    const now = performance.now();
    switch (report.kind) {
      case "packet":
        pacer.heard(report.packet.length, now);
        this.#queue.deliver(inlet, report.packet, this.#signal);
        this.#signal = {};
        break;
      case "readings":
        this.#takeReadings(report.readings);
        break;
      case "load":
        this.#context.describe(report.load);
        pacer.takeLoad(report.load, now);
        this.#queue.wake();
        break;
      case "ready":
        pacer.takeReady(report.ready, now);
        this.#queue.wake();
        break;
      case "error":
        this.#takeError(report.code);
        break;
    }
  }

  #takeReadings(readings: Readings): void {
    const { rssiDbm, snrDb } = readings;
    this.#context.describe(readings);
    if (rssiDbm !== undefined) this.#signal = { ...this.#signal, rssiDbm };
    if (snrDb === undefined) return;
    const quality = qualityPercent(snrDb, this.#context.options.spreadingfactor);
    this.#signal = { ...this.#signal, snrDb, qualityPercent: quality };
  }

  #takeError(code: number): void {
    if (code === ErrorCode.transmitFailed) this.#context.drop("send_failed");
    if (code === ErrorCode.queueFull) this.#context.drop("send_queue_full");
    const [name] = Object.entries(ErrorCode).find(([, known]) => known === code) ?? [];
    const lastError = name ?? `code ${code}`;
    this.#context.describe({ lastError });
    if (this.#loggedErrors.has(code)) return;
    this.#loggedErrors.add(code);
    this.#context.log.warn({ error: lastError }, "the board reports an error");
  }
}
