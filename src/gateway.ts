import { randomBytes } from "node:crypto";
import { mkdirSync } from "node:fs";
import type { Config } from "./config/config.js";
import { endpointSettings, routerSettings } from "./config/policies.js";
import { IDENTITY_KEY_BYTES, Identity } from "./crypto/identity.js";
import { AnnounceClock } from "./endpoint/announce-clock.js";
import type { Endpoint } from "./endpoint/endpoint.js";
import { RngateError } from "./errors.js";
import { systemClock } from "./host/clock.js";
import { systemRandom } from "./host/system-random.js";
import { Threads } from "./host/work/threads.js";
import type { Home } from "./interfaces/interface-type.js";
import { BlackholeList } from "./services/blackhole-list.js";
import { type Plan, planChange, usesStoredIdentity } from "./services/change-plan.js";
import { controlCommands } from "./services/control-commands.js";
import { type Commands, isAnswering, keepServing } from "./services/control-socket.js";
import { InterfaceSet, type RunningInterface } from "./services/interface-set.js";
import { NoticeBoard } from "./services/notice-board.js";
import { OptionalServices, type ServiceParts } from "./services/optional-services.js";
import type { RadioUser } from "./services/radios/survey.js";
import { ReferenceReports } from "./services/reference-reports.js";
import {
  destinationReport,
  noticesOf,
  runningInterfaceReport,
  type StatusReport,
} from "./services/reports.js";
import { AnnouncingFile } from "./storage/announcing-file.js";
import { type Layout, layoutOf } from "./storage/layout.js";
import { openOwnIdentity } from "./storage/own-identity.js";
import { PathStore } from "./storage/path-store.js";
import { persist, type StorageAlarm } from "./storage/recovery.js";
import { StorageWatch } from "./storage/storage-watch.js";
import type { InterfaceReading } from "./telemetry/interface-reading.js";
import type { Logger } from "./telemetry/logger.js";
import { type Environment, SECOND } from "./transport/environment.js";
import type { RouterSettings } from "./transport/policy.js";
import { Router } from "./transport/router.js";
import { VERSION } from "./version.js";

const CHORES_MS = 5 * SECOND;

export interface GatewayOptions {
  readonly folder: string;
  readonly config: Config;
  readonly log: Logger;
  /** Further control commands, beside the gateway's own. */
  readonly commands?: Commands;
  readonly excusedKey?: ServiceParts["excusedKey"];
}

export async function refuseIfRunning(folder: string): Promise<void> {
  if (!(await isAnswering(layoutOf(folder).controlSocket))) return;
  const message = `Another rngate is running on ${folder}. Stop it, or use another --config.`;
  throw new RngateError("already_running", message);
}

/** Builds the parts of a gateway, connects them, and takes them down again. */
export class Gateway {
  readonly notices: NoticeBoard;
  /** For a program that runs the gateway and has destinations of its own. */
  readonly endpoint: Endpoint;
  /** What the command line and the API can ask of it. */
  commands: Commands = new Map();
  readonly storageAlarm: StorageAlarm;
  readonly #storage: StorageWatch;
  readonly #log: Logger;
  readonly #layout: Layout;
  readonly #home: Home;
  readonly #identity: Identity;
  readonly #transportIdentity: Identity;
  readonly #router: Router;
  /** The router reads it at each use. */
  readonly #routerSettings: RouterSettings;
  readonly #interfaces: InterfaceSet;
  readonly #startedAt = systemClock.now();
  /** Run last to first on stopping. */
  readonly #closers: (() => unknown)[] = [];
  readonly #services = new OptionalServices();
  #parts: ServiceParts | undefined;
  #config: Config;

  static async start(options: GatewayOptions): Promise<Gateway> {
    await refuseIfRunning(options.folder);
    const gateway = new Gateway(options, layoutOf(options.folder));
    try {
      await gateway.#open(options);
    } catch (error) {
      await gateway.stop();
      throw error;
    }
    return gateway;
  }

  private constructor({ folder, config, log }: GatewayOptions, layout: Layout) {
    this.notices = new NoticeBoard(log);
    this.#storage = new StorageWatch(folder, this.notices);
    this.storageAlarm = this.#storage.alarm;
    this.#config = config;
    this.#log = log;
    this.#layout = layout;
    this.#identity = openOwnIdentity(folder, this.storageAlarm);

    const isLasting = usesStoredIdentity(config);
    const identity = isLasting ? this.#identity : new Identity(randomBytes(IDENTITY_KEY_BYTES));
    this.#transportIdentity = identity;

    const work = new Threads(log);
    const environment = { clock: systemClock, random: systemRandom, work };
    const settings = routerSettings(config.settings);
    this.#routerSettings = settings;
    this.#router = new Router({ identity, settings, environment, log });
    this.endpoint = this.#makeEndpoint(environment);
    this.#home = { folder, identityHash: this.#identity.hash };
    this.#interfaces = new InterfaceSet(config, this.#router, this.#home, log);
    this.#closers.push(
      () => this.#router.stop(),
      () => work.close(),
    );
  }

  /** The config that runs. */
  get config(): Config {
    return this.#config;
  }

  plan(config: Config): Plan {
    const running = { ...this.#config, interfaces: this.#interfaces.fromFile() };
    return planChange(running, config, (name) => {
      return this.#interfaces.running.get(name)?.supervisor.condition.state === "up";
    });
  }

  /** For a config whose plan does not restart the gateway. What it leaves alone runs on. */
  async reconfigure(config: Config): Promise<void> {
    const { added, restarted, removed } = this.plan(config);
    this.#config = config;
    Object.assign(this.#routerSettings, routerSettings(config.settings));
    Object.assign(this.endpoint.settings, endpointSettings(config.settings));
    await this.#interfaces.reconfigure(config, new Set([...added, ...restarted, ...removed]));
    if (!this.#parts) return;
    await this.#services.keepDestinations(config, this.#parts);
    await this.#services.keepOthers(config, this.#parts);
  }

  status(): StatusReport {
    const { probe, remote, discovery, sharedInstance } = this.#services;
    const shared = sharedInstance.current;
    return {
      name: this.#config.settings.name,
      version: VERSION,
      identity: this.#transportIdentity.hash.toString("hex"),
      transport: this.#config.settings.reticulum.enable_transport,
      uptimeSeconds: Math.round((systemClock.now() - this.#startedAt) / SECOND),
      probe: destinationReport(probe.current?.destination),
      management: destinationReport(remote.current?.management),
      blackholePublisher: destinationReport(remote.current?.publisher),
      paths: this.#router.paths.size,
      transitLinks: this.#router.links.provenCount,
      interfaces: this.#interfaces.reports(),
      sharedInstance:
        shared && runningInterfaceReport(shared.typeName, shared.policy, shared.supervisor),
      ...discovery.current?.report(),
      notices: this.notices.all(),
    };
  }

  /** The interfaces alone, and cheaply enough to be sampled. */
  readings(): InterfaceReading[] {
    return this.#interfaces.readings();
  }

  portUsers(): RadioUser[] {
    return this.#interfaces.portUsers();
  }

  async stop(): Promise<void> {
    for (const close of this.#closers.splice(0).reverse()) await close();
  }

  async #open({ commands = new Map(), excusedKey }: GatewayOptions): Promise<void> {
    persist(this.#layout.state, this.storageAlarm, "it could not be made", () => {
      mkdirSync(this.#layout.state, { recursive: true, mode: 0o700 });
    });
    this.#storage.check();
    const router = this.#router;
    const blackholes = new BlackholeList({
      path: this.#layout.blackholes,
      alarm: this.storageAlarm,
      clock: systemClock,
      enforcer: router.blackholes,
    });
    const reports = new ReferenceReports({
      router,
      clock: systemClock,
      blackholes,
      interfaces: () => this.#runningInterfaces(),
      status: () => this.status(),
    });
    await this.#openPathStore();
    await this.#startServices({
      endpoint: this.endpoint,
      identity: this.#identity,
      home: this.#home,
      interfaces: this.#interfaces,
      blackholes,
      reports,
      layout: this.#layout,
      alarm: this.storageAlarm,
      notices: this.notices,
      log: this.#log,
      excusedKey,
    });
    this.#startChores(blackholes, reports);
    await this.#serveCommands(blackholes, commands);
  }

  async #startServices(parts: ServiceParts): Promise<void> {
    const services = this.#services;
    this.#parts = parts;
    this.#closers.push(async () => {
      await services.sharedInstance.stop();
      await services.discovery.stop();
      // Links are closed while their peers can still be told.
      await services.remote.stop();
      await this.#interfaces.stop();
      await services.probe.stop();
    });
    await services.keepDestinations(this.#config, parts);
    this.#interfaces.start();
    await services.keepOthers(this.#config, parts);
  }

  async #openPathStore(): Promise<void> {
    const configured = new Set(this.#config.interfaces.map(({ name }) => name));
    const store = new PathStore({
      location: this.#layout.paths,
      clock: systemClock,
      paths: this.#router.paths,
      alarm: this.storageAlarm,
      restore: ({ key, facts }) => {
        if (configured.has(key.interfaceName)) this.#router.restore(key, facts);
      },
    });
    this.#closers.push(() => store.close());
    await store.open();
  }

  #makeEndpoint(environment: Environment): Endpoint {
    const file = new AnnouncingFile(this.#layout.announcing, this.storageAlarm);
    return {
      ...environment,
      router: this.#router,
      settings: endpointSettings(this.#config.settings),
      stamps: file,
      announceClock: new AnnounceClock(systemClock, file),
    };
  }

  #runningInterfaces(): RunningInterface[] {
    const shared = this.#services.sharedInstance.current;
    return [...(shared ? [shared] : []), ...this.#interfaces.running.values()];
  }

  /** Polled, so that the forwarding path never has to log or to read the clock. */
  #startChores(blackholes: BlackholeList, reports: ReferenceReports): void {
    const timer = setInterval(() => {
      this.#storage.check();
      blackholes.sweep();
      reports.sample();
      for (const [name, { policy }] of this.#interfaces.running) {
        for (const notice of noticesOf(policy)) this.notices.logOnce(name, notice);
      }
    }, CHORES_MS);
    this.#closers.push(() => {
      clearInterval(timer);
      this.#storage.check();
    });
  }

  async #serveCommands(blackholes: BlackholeList, further: Commands): Promise<void> {
    const own = controlCommands({
      endpoint: this.endpoint,
      blackholes,
      status: () => this.status(),
      discovered: () => this.#services.discovery.current?.withSnippets(),
    });
    const commands = new Map([...own, ...further]);
    this.commands = commands;
    this.#closers.push(await keepServing(this.#layout.controlSocket, commands, this.storageAlarm));
  }
}
