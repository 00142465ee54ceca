import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as turn } from "node:timers/promises";
import { boot } from "../../src/system/boot.js";
import { SystemClient } from "../../src/system/client.js";
import type { Host } from "../../src/system/host.js";
import { pathsUnder } from "../../src/system/paths.js";
import { HelperServer } from "../../src/system/server.js";
import { FakeMachine } from "./fake-machine.js";
import type { Scope } from "./scope.js";
import { testScope } from "./test-scope.js";
import { VirtualClock } from "./virtual-time.js";

export { fakeBundle } from "./fake-machine.js";

const STEP_MS = 500;

/** The real boot command and root helper, in a folder, over fake programs and virtual time. */
export class SystemBox {
  readonly socket: string;
  readonly client: SystemClient;
  readonly machine: FakeMachine;
  readonly host: Host;
  readonly log: string[] = [];
  readonly #root: string;
  #clock = new VirtualClock();
  #server: HelperServer | undefined;

  /** `gateway` is the config folder in which the helper looks for an owner's password. */
  constructor(scope: Scope, gateway?: string) {
    this.#root = scope.folder();
    const usual = pathsUnder(this.#root);
    const paths = { ...usual, gateway: gateway ?? usual.gateway };
    this.socket = join(this.#root, "helper.sock");
    this.client = new SystemClient(this.socket);
    this.machine = new FakeMachine(paths, (ms) => {
      this.#clock.wallOffset = ms - this.#clock.now();
    });
    this.host = {
      paths,
      run: this.machine.run,
      clock: {
        now: () => this.#clock.now(),
        wallTime: () => this.#clock.wallTime(),
        after: (delayMs, action) => this.#clock.after(delayMs, action),
      },
      log: (message) => this.log.push(message),
    };
    for (const folder of [paths.bootPartition, paths.gateway])
      mkdirSync(folder, { recursive: true });
    scope.defer(() => this.stopHelper());
  }

  get isHelperRunning(): boolean {
    return this.#server !== undefined;
  }

  /** Also a power cut, if it is on: RAM is lost, and the card is kept. */
  async powerOn({ isNewSlotBroken = false } = {}): Promise<void> {
    await this.stopHelper();
    for (const path of [this.host.paths.run, this.host.paths.profiles]) {
      rmSync(path, { recursive: true, force: true });
    }
    this.#clock = new VirtualClock();
    this.machine.units.clear();
    this.machine.country = "00";
    this.machine.chooseSlot(isNewSlotBroken);
    await boot(this.host);
    this.machine.autoconnect();
    await this.wake();
  }

  /** As systemd does for a call, or for a change of network. */
  async wake(): Promise<void> {
    if (this.#server) return;
    const server = await HelperServer.listen(this.host, { path: this.socket });
    this.#server = server;
    void server.closed.then(() => {
      if (this.#server === server) this.#server = undefined;
    });
  }

  async stopHelper(): Promise<void> {
    await this.#server?.close();
  }

  /** Lets time pass. Unless it `mayLeave`, a helper that left is there again afterwards. */
  async advance(durationMs: number, { mayLeave = false } = {}): Promise<void> {
    for (let left = durationMs; left > 0; left -= STEP_MS) {
      this.#clock.advance(Math.min(left, STEP_MS));
      await turn();
      if (!mayLeave) await this.wake();
    }
  }
}

export async function startSystem(scope = testScope(), gateway?: string): Promise<SystemBox> {
  const box = new SystemBox(scope, gateway);
  await box.powerOn();
  return box;
}
