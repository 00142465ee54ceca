import { isDeepStrictEqual } from "node:util";
import type { Config } from "../config/config.js";
import { messageOf } from "../errors.js";
import type { Clock, Timer } from "../host/clock.js";
import type { SystemClient } from "./client.js";
import type { Services } from "./contract.js";
import { wantedBy } from "./wanted-services.js";

const RETRY_MS = 30_000;

export interface KeeperOptions {
  readonly client: SystemClient;
  readonly clock: Clock;
  config(): Config;
  /** Undefined once all is well. */
  onProblem(problem: string | undefined): void;
}

/** In the gateway: tells the root helper which programs the config asks for, until it has heard. */
export class ServiceKeeper {
  readonly #options: KeeperOptions;
  #told: Services | undefined;
  #turn: Promise<void> = Promise.resolve();
  #retry: Timer | undefined;
  #isStopped = false;

  constructor(options: KeeperOptions) {
    this.#options = options;
  }

  /** In turn, so that an older wish never arrives after a newer one. */
  update(): Promise<void> {
    this.#turn = this.#turn.then(() => this.#tell());
    return this.#turn;
  }

  /** The programs stay, as i2pd would need minutes to rebuild its tunnels after a restart. */
  stop(): void {
    this.#isStopped = true;
    this.#retry?.cancel();
  }

  async #tell(): Promise<void> {
    const { client, clock, config, onProblem } = this.#options;
    this.#retry?.cancel();
    if (this.#isStopped) return;
    try {
      const { services, problem } = wantedBy(config());
      if (!isDeepStrictEqual(services, this.#told)) await client.call("setServices", services);
      this.#told = services;
      onProblem(problem);
    } catch (error) {
      this.#told = undefined;
      if (this.#isStopped) return;
      onProblem(`i2pd and Dire Wolf may not be as the config asks. ${messageOf(error)}`);
      this.#retry = clock.after(RETRY_MS, () => void this.update());
    }
  }
}
