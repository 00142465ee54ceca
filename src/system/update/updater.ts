import { mkdirSync, rmSync, statfsSync } from "node:fs";
import { open } from "node:fs/promises";
import type { Socket } from "node:net";
import { dirname } from "node:path";
import { messageOf, RngateError } from "../../errors.js";
import type { Slot, SystemState, UpdateState } from "../contract.js";
import type { Host } from "../host.js";
import { type LastUpdate, type Memory, openLastUpdate, type Store } from "../stores.js";
import { checkBundle, installBundle, readSlots } from "./rauc.js";

const MEGABYTE = 1_000_000;
/** The gateway goes on saving its config and paths meanwhile. */
const SPARE_BYTES = 16 * MEGABYTE;
const SLOTS_FRESH_MS = 30_000;

/** Ends quietly where the connection breaks: the count of bytes tells of that. */
async function* chunksOf(body: Socket): AsyncGenerator<Buffer> {
  try {
    yield* body.iterator({ destroyOnReturn: false });
  } catch {
    return;
  }
}

/** Takes one bundle at a time from its upload into the other slot. */
export class Updater {
  readonly #host: Host;
  readonly #memory: Store<Memory>;
  readonly #last: Store<LastUpdate>;
  #running: UpdateState | undefined;
  #slots: { readonly readAt: number; readonly list: Slot[] } | undefined;

  constructor(host: Host, memory: Store<Memory>) {
    this.#host = host;
    this.#memory = memory;
    this.#last = openLastUpdate(host);
  }

  get state(): UpdateState {
    return this.#running ?? this.#memory.value.update ?? { phase: "idle" };
  }

  get isIdle(): boolean {
    return this.#running === undefined;
  }

  outcome(slots: readonly Slot[]): SystemState["lastUpdate"] {
    const { stage, bundleVersion: version, fromSlot } = this.#last.value;
    const booted = slots.find((slot) => slot.booted);
    if (stage === "none" || !booted || this.state.phase !== "idle") return undefined;
    if (booted.name !== fromSlot) return { version, outcome: "running" };
    return { version, outcome: stage === "installed" ? "rolledBack" : "interrupted" };
  }

  refuseIfBusy(): void {
    if (this.#running) throw new RngateError("busy", "An update is under way. Wait until it ends.");
  }

  /** RAUC refuses to tell while it installs. */
  async slots(): Promise<Slot[]> {
    const now = this.#host.clock.now();
    const isFresh = this.#slots && now - this.#slots.readAt < SLOTS_FRESH_MS;
    if (!isFresh && this.#running?.phase !== "installing") {
      this.#slots = { readAt: now, list: await readSlots(this.#host) };
    }
    return this.#slots?.list ?? [];
  }

  async install(body: Socket, sizeBytes: number): Promise<UpdateState> {
    this.refuseIfBusy();
    this.#running = { phase: "receiving", percent: 0 };
    try {
      await this.#receive(body, sizeBytes);
      // From here on it is the caller who waits, while the check reads the whole file.
      body.setTimeout(0);
      this.#running = { phase: "checking" };
      const version = await checkBundle(this.#host);
      const fromSlot = (await this.slots()).find((slot) => slot.booted)?.name;
      this.#last.change({ stage: "installing", bundleVersion: version, fromSlot });
      void this.#write(version);
      return this.state;
    } catch (error) {
      // A file that never reached a slot does not undo an update that waits for its reboot.
      const before = this.#memory.value.update;
      const failed: UpdateState = { phase: "failed", message: messageOf(error) };
      this.#finish(before?.phase === "installed" ? before : failed);
      throw error;
    }
  }

  async #receive(body: Socket, sizeBytes: number): Promise<void> {
    this.#makeRoom(sizeBytes);
    const file = await open(this.#host.paths.bundle, "wx", 0o600);
    let received = 0;
    try {
      for await (const chunk of chunksOf(body)) {
        const part = chunk.subarray(0, sizeBytes - received);
        await file.appendFile(part);
        received += part.length;
        this.#running = { phase: "receiving", percent: Math.floor((100 * received) / sizeBytes) };
        if (received === sizeBytes) return;
      }
    } finally {
      await file.close();
    }
    const message = `The upload stopped after ${received} of ${sizeBytes} bytes. Send it again.`;
    throw new RngateError("upload_incomplete", message);
  }

  #makeRoom(sizeBytes: number): void {
    const path = this.#host.paths.bundle;
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    rmSync(path, { force: true });
    const { bavail, bsize } = statfsSync(dirname(path));
    const [needed, free] = [sizeBytes + SPARE_BYTES, bavail * bsize];
    if (needed <= free) return;
    const sizes = `${Math.ceil(needed / MEGABYTE)} MB, and the card has ${Math.floor(free / MEGABYTE)}`;
    throw new RngateError("no_space", `The update needs ${sizes} MB free.`);
  }

  async #write(version: string | undefined): Promise<void> {
    this.#running = { phase: "installing", percent: 0, version };
    try {
      const message = "The system helper was restarted during the update. Send it again.";
      this.#memory.change({ update: { phase: "failed", version, message } });
      await installBundle(this.#host, (percent) => {
        this.#running = { phase: "installing", percent, version };
      });
      this.#finish({ phase: "installed", percent: 100, version }, "installed");
    } catch (error) {
      this.#finish({ phase: "failed", version, message: messageOf(error) }, "none");
    }
  }

  #finish(update: UpdateState, stage?: LastUpdate["stage"]): void {
    this.#running = this.#slots = undefined;
    this.#host.log(`Update: ${update.message ?? update.phase}`);
    try {
      this.#memory.change({ update });
      rmSync(this.#host.paths.bundle, { force: true });
      if (stage) this.#last.change({ stage });
    } catch (error) {
      this.#host.log(messageOf(error));
    }
  }
}
