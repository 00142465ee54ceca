import { setTimeout as delay } from "node:timers/promises";
import type { DeviceLink } from "../../src/host/device-link.js";
import { openDevice } from "../../src/interfaces/radio/open-device.js";
import { BAUD_RATE } from "../../src/interfaces/rnode/commands.js";
import { maySettle } from "../flash/board-port.js";
import type { BootloaderRequest } from "../flash/flasher.js";
import { RNodeClient } from "../provisioning/client.js";
import { type RNodeInfo, readInfo } from "../provisioning/info.js";
import { KeyStore } from "../provisioning/key-store.js";
import { BoardRecords } from "./board-records.js";
import type { StepName } from "./shapes.js";
import type { Target } from "./target.js";

export interface Choice<Value> {
  readonly label: string;
  readonly value: Value;
}

/** Whoever runs a job: a person at a terminal, or the panel. */
export interface Operator {
  step(name: StepName): void;
  /** Of the step under way. */
  progress(done: number, total: number): void;
  /** What only a person can do. Undefined once it is done. */
  advise(text: string | undefined): void;
  /** Rejects if the answer is no. */
  confirm(what: string): Promise<void>;
  /** Absent if nobody can be asked. */
  choose?<Value>(question: string, choices: readonly Choice<Value>[]): Promise<Value>;
}

/** A gateway needs a moment to close a port, and udev to give a new one its permissions. */
const OPEN_WITHIN_MS = 5000;
const OPEN_EVERY_MS = 100;
/** On WiFi, a board hangs up after 6.5 s of silence, and a person may think for longer. */
const KEEP_LINK_EVERY_MS = 2000;

/** All that a job works with. It talks either to the firmware or to the bootloader. */
export class Workbench {
  readonly keys: KeyStore;
  readonly records: BoardRecords;
  readonly operator: Operator;
  /** The files that this job saved the EEPROM to. */
  readonly backups: string[] = [];
  #client: RNodeClient | undefined;

  constructor(
    readonly folder: string,
    readonly target: Target,
    job: string,
    operator: Operator,
    readonly signal: AbortSignal,
  ) {
    this.keys = new KeyStore(folder);
    this.records = new BoardRecords(folder, target.key, job);
    const { confirm, choose } = operator;
    this.operator = {
      ...operator,
      confirm: (what) => this.#keepLinkDuring(confirm(what)),
      choose: choose && ((question, choices) => this.#keepLinkDuring(choose(question, choices))),
    };
  }

  /** Rejects if no RNode answers. */
  async firmware(): Promise<RNodeClient> {
    this.#client ??= await RNodeClient.open({ connect: () => this.#open(), signal: this.signal });
    return this.#client;
  }

  async readInfo(): Promise<RNodeInfo> {
    return readInfo(await this.firmware(), this.keys.known());
  }

  async bootloader(): Promise<BootloaderRequest> {
    const port = this.target.cable();
    await this.hangUp();
    return { port, signal: this.signal, advise: (text) => this.operator.advise(text) };
  }

  async hangUp(): Promise<void> {
    const client = this.#client;
    this.#client = undefined;
    await client?.close();
  }

  async #keepLinkDuring<Answer>(answer: Promise<Answer>): Promise<Answer> {
    const speak = (): void => this.#client?.keepAlive();
    const timer = this.target.port ? undefined : setInterval(speak, KEEP_LINK_EVERY_MS);
    return answer.finally(() => clearInterval(timer));
  }

  async #open(): Promise<DeviceLink> {
    const context = { memory: new Map<string, string>(), signal: this.signal };
    const deadline = performance.now() + OPEN_WITHIN_MS;
    for (;;) {
      try {
        const address = await this.target.locate(this.signal);
        return (await openDevice(context, address, { baudRate: BAUD_RATE })).link;
      } catch (error) {
        if (!maySettle(error) || performance.now() > deadline) throw error;
        await delay(OPEN_EVERY_MS);
      }
    }
  }
}
