import { setTimeout as delay } from "node:timers/promises";
import { codeOf, RngateError } from "../../src/errors.js";
import type { DeviceLink } from "../../src/host/device-link.js";
import { eitherSignal } from "../../src/host/either-signal.js";
import { detect, stoppedAnswering } from "../../src/interfaces/rnode/board.js";
import { CONFIRM, Command } from "../../src/interfaces/rnode/commands.js";
import {
  BoardRestarted,
  Conversation,
  type Question,
} from "../../src/interfaces/rnode/conversation.js";

export interface ClientOptions {
  /** Opens the way to the board. It is called again whenever a restart ends the link. */
  connect(): Promise<DeviceLink>;
  readonly signal: AbortSignal;
}

/** A wipe takes up to 23 s, and an nRF52840 up to 20 s more to be back on USB. */
const RETURN_WITHIN_MS = 45_000;
const RECONNECT_AFTER_MS = 200;
const MAX_RESTARTS = 4;
/** An nRF52840 answers nothing for seconds while it writes. */
const BUSY_WAITS_MS = [2500, 5000, 10_000];

/** Says the same each time, so a late answer does no harm. */
const VERSION_QUESTION: Question<true> = {
  command: Command.firmwareVersion,
  argument: [0],
  read: (answer) => answer.length === 2 || undefined,
  waitsMs: BUSY_WAITS_MS,
};

/** A conversation with one RNode that lasts through the restarts that it asks for. */
export class RNodeClient {
  /** How often the board was seen to restart. */
  restarts = 0;
  readonly signal: AbortSignal;
  readonly #options: ClientOptions;
  #link: DeviceLink;
  #conversation: Conversation;

  private constructor(link: DeviceLink, options: ClientOptions) {
    this.signal = options.signal;
    this.#options = options;
    this.#link = link;
    this.#conversation = this.#converse();
  }

  /** Rejects, with the link closed, if no RNode answers. */
  static async open(options: ClientOptions): Promise<RNodeClient> {
    const client = new RNodeClient(await options.connect(), options);
    try {
      await client.#despiteRestarts(() => detect(client.conversation));
      await client.caughtUp();
      return client;
    } catch (error) {
      await client.close();
      throw error;
    }
  }

  /** Another one after each restart that ended the link, so do not keep it. */
  get conversation(): Conversation {
    return this.#conversation;
  }

  get portName(): string {
    return this.#link.name;
  }

  close(): Promise<void> {
    return this.#link.close();
  }

  tell(command: number, argument: Uint8Array | readonly number[]): void {
    this.signal.throwIfAborted();
    this.#link.lost.throwIfAborted();
    this.#conversation.tell(command, argument);
  }

  /** Waits for no answer. A link that is lost all the same shows in the next question. */
  keepAlive(): void {
    const isOpen = !this.signal.aborted && !this.#link.lost.aborted;
    if (isOpen) this.tell(VERSION_QUESTION.command, VERSION_QUESTION.argument);
  }

  /** Undefined if the firmware does not know the question. */
  ask<Answer>(question: Question<Answer>): Promise<Answer | undefined> {
    return this.#despiteRestarts(() => this.#conversation.ask(question));
  }

  async require<Answer>(question: Question<Answer>): Promise<Answer> {
    const answer = await this.ask(question);
    if (answer === undefined) throw stoppedAnswering(this.portName);
    return answer;
  }

  /** Writes get no answer. But the firmware has one loop, so any answer shows that they are done. */
  async caughtUp(): Promise<void> {
    await this.require(VERSION_QUESTION);
  }

  async restart(): Promise<void> {
    this.tell(Command.reset, [CONFIRM]);
    await this.awaitReturn();
  }

  /** After a command that may keep the board busy, restart it, or take it off USB for a while. */
  async awaitReturn(): Promise<void> {
    const deadline = performance.now() + RETURN_WITHIN_MS;
    for (;;) {
      try {
        if (this.#link.lost.aborted) await this.#reconnect();
        await this.#despiteRestarts(() => detect(this.#conversation));
        return await this.caughtUp();
      } catch (error) {
        this.signal.throwIfAborted();
        const isFinal = ["board_gone", "rnode_restart_loop"].includes(codeOf(error) ?? "");
        if (isFinal || performance.now() > deadline) throw error;
        await delay(RECONNECT_AFTER_MS);
      }
    }
  }

  async #reconnect(): Promise<void> {
    await this.#link.close();
    this.#link = await this.#options.connect();
    this.#conversation = this.#converse();
    this.restarts++;
  }

  #converse(): Conversation {
    return new Conversation(this.#link, eitherSignal(this.signal, this.#link.lost));
  }

  async #despiteRestarts<Result>(work: () => Promise<Result>): Promise<Result> {
    for (let restarts = 0; restarts <= MAX_RESTARTS; restarts++) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof BoardRestarted)) throw error;
        this.restarts++;
      }
    }
    const message = `The board on ${this.portName} keeps restarting. Its power supply may be too weak: try another cable or a powered hub.`;
    throw new RngateError("rnode_restart_loop", message);
  }
}
