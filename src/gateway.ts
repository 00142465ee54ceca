import { randomBytes } from "node:crypto";
import { mkdirSync } from "node:fs";
import type { Config, RunnableInterface } from "./config/config.js";
import { endpointSettings, interfacePolicy, routerSettings } from "./config/policies.js";
import { IDENTITY_KEY_BYTES, Identity } from "./crypto/identity.js";
import { AnnounceClock } from "./endpoint/announce-clock.js";
import { messageOf, RngateError } from "./errors.js";
import { systemClock } from "./host/clock.js";
import { Threads } from "./host/work/threads.js";
import { Supervisor } from "./interfaces/supervisor.js";
import { isAnswering, serveControl } from "./services/control-socket.js";
import { NoticeBoard } from "./services/notice-board.js";
import { ProbeResponder } from "./services/probe-responder.js";
import {
  type InterfaceReport,
  idleInterfaceReport,
  noticesOf,
  pathReports,
  runningInterfaceReport,
  type StatusReport,
} from "./services/reports.js";
import { AnnouncingFile } from "./storage/announcing-file.js";
import { loadOrCreateIdentity } from "./storage/identity-file.js";
import { type Layout, layoutOf } from "./storage/layout.js";
import { PathStore } from "./storage/path-store.js";
import type { StorageAlarm } from "./storage/recovery.js";
import type { Logger } from "./telemetry/logger.js";
import { type Environment, SECOND } from "./transport/environment.js";
import type { InterfacePolicy } from "./transport/policy.js";
import { Router } from "./transport/router.js";
import { VERSION } from "./version.js";
import { hexOf } from "./wire/packed.js";

const NOTICE_CHECK_MS = 5 * SECOND;

export interface GatewayOptions {
  readonly folder: string;
  readonly config: Config;
  readonly log: Logger;
}

interface RunningInterface {
  readonly policy: InterfacePolicy;
  readonly supervisor: Supervisor;
}

/** Builds the parts of a gateway, connects them, and takes them down again. */
export class Gateway {
  readonly notices: NoticeBoard;
  readonly #config: Config;
  readonly #log: Logger;
  readonly #layout: Layout;
  readonly #environment: Environment;
  readonly #identity: Identity;
  readonly #transportIdentity: Identity;
  readonly #router: Router;
  readonly #interfaces = new Map<string, RunningInterface>();
  readonly #startedAt = systemClock.now();
  /** Run last to first on stopping. */
  readonly #closers: (() => unknown)[] = [];
  #probe: ProbeResponder | undefined;

  static async start(options: GatewayOptions): Promise<Gateway> {
    const layout = layoutOf(options.folder);
    if (await isAnswering(layout.controlSocket)) {
      const message = `Another rngate is running on ${options.folder}. Stop it, or use another --config.`;
      throw new RngateError("already_running", message);
    }
    const gateway = new Gateway(options, layout);
    try {
      await gateway.#open();
    } catch (error) {
      await gateway.stop();
      throw error;
    }
    return gateway;
  }

  private constructor({ config, log }: GatewayOptions, layout: Layout) {
    this.notices = new NoticeBoard(log);
    this.#config = config;
    this.#log = log;
    this.#layout = layout;
    this.#identity = loadOrCreateIdentity(layout.identity);

    // A node that does not route has no need to be recognisable from one run to the next.
    const { enable_transport, static_transport_identity } = config.settings.reticulum;
    const isLasting = enable_transport || static_transport_identity;
    const identity = isLasting ? this.#identity : new Identity(randomBytes(IDENTITY_KEY_BYTES));
    this.#transportIdentity = identity;

    const work = new Threads(log);
    const environment = { clock: systemClock, random: randomBytes, work };
    const settings = routerSettings(config.settings);
    this.#environment = environment;
    this.#router = new Router({ identity, settings, environment, log });
    this.#closers.push(
      () => this.#router.stop(),
      () => work.close(),
    );
  }

  status(): StatusReport {
    const probe = this.#probe?.destination;
    return {
      version: VERSION,
      identity: this.#transportIdentity.hash.toString("hex"),
      transport: this.#config.settings.reticulum.enable_transport,
      uptimeSeconds: Math.round((systemClock.now() - this.#startedAt) / SECOND),
      probe: probe && { destination: hexOf(probe.address), stamp: probe.stampState },
      paths: this.#router.paths.size,
      transitLinks: this.#router.links.provenCount,
      interfaces: this.#interfaceReports(),
      notices: this.notices.all(),
    };
  }

  async stop(): Promise<void> {
    for (const close of this.#closers.splice(0).reverse()) await close();
  }

  readonly #storageAlarm: StorageAlarm = (file, problem) => {
    if (problem === undefined) this.notices.clear(file);
    else this.notices.post(file, { code: "storage_fault", message: `${file}: ${problem}.` });
  };

  async #open(): Promise<void> {
    try {
      mkdirSync(this.#layout.state, { recursive: true, mode: 0o700 });
    } catch (error) {
      this.#storageAlarm(this.#layout.state, `it could not be made: ${messageOf(error)}`);
    }
    await this.#openPathStore();
    if (this.#config.settings.reticulum.respond_to_probes) this.#startProbeResponder();
    this.#startInterfaces();
    await this.#serveCommands();
  }

  async #openPathStore(): Promise<void> {
    const configured = new Set(this.#config.interfaces.map(({ name }) => name));
    const store = new PathStore({
      location: this.#layout.paths,
      clock: systemClock,
      paths: this.#router.paths,
      alarm: this.#storageAlarm,
      restore: ({ key, facts }) => {
        if (configured.has(key.interfaceName)) this.#router.restore(key, facts);
      },
    });
    this.#closers.push(() => store.close());
    await store.open();
  }

  #startProbeResponder(): void {
    const file = new AnnouncingFile(this.#layout.announcing, this.#storageAlarm);
    const endpoint = {
      ...this.#environment,
      router: this.#router,
      settings: endpointSettings(this.#config.settings),
      stamps: file,
      announceClock: new AnnounceClock(systemClock, file),
    };
    const probe = new ProbeResponder(endpoint, this.#identity);
    this.#probe = probe;
    this.#closers.push(() => probe.stop());
  }

  #startInterfaces(): void {
    for (const configured of this.#config.interfaces) {
      if (configured.status === "runnable") this.#startInterface(configured);
    }
    // Polled, so that the forwarding path never has to log.
    const watch = setInterval(() => this.#logInterfaceNotices(), NOTICE_CHECK_MS);
    this.#closers.push(async () => {
      clearInterval(watch);
      await Promise.all([...this.#interfaces.values()].map(({ supervisor }) => supervisor.stop()));
    });
  }

  #startInterface({ name, type, options }: RunnableInterface): void {
    const medium = type.medium(options);
    const policy = interfacePolicy(name, options, medium, this.#config.settings);
    const supervisor = new Supervisor({
      name,
      type,
      options,
      medium,
      counters: policy.counters,
      log: this.#log.child({ interface: name }),
      attach: (outlet) => this.#router.attach(policy, outlet),
    });
    this.#interfaces.set(name, { policy, supervisor });
    supervisor.start();
  }

  #logInterfaceNotices(): void {
    for (const [name, { policy }] of this.#interfaces) {
      for (const notice of noticesOf(policy)) this.notices.logOnce(name, notice);
    }
  }

  #interfaceReports(): InterfaceReport[] {
    return this.#config.interfaces.flatMap((configured) => {
      if (configured.status !== "runnable") return idleInterfaceReport(configured);
      const running = this.#interfaces.get(configured.name);
      if (!running) return [];
      return runningInterfaceReport(configured.typeName, running.policy, running.supervisor);
    });
  }

  async #serveCommands(): Promise<void> {
    const commands = new Map<string, () => Iterable<unknown>>([
      ["status", () => [this.status()]],
      ["paths", () => pathReports(this.#router.paths, systemClock.now())],
    ]);
    const path = this.#layout.controlSocket;
    try {
      this.#closers.push(await serveControl(path, commands));
    } catch (error) {
      this.#storageAlarm(path, `rngate status cannot reach the gateway: ${messageOf(error)}`);
    }
  }
}
