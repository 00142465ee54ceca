import { isDeepStrictEqual } from "node:util";
import type { Config } from "../config/config.js";
import { networkIdentityPath, publishesInterfaces } from "../config/discovery.js";
import { defaultRpcKey, instanceEndpoints, parseRpcKey } from "../config/shared-instance.js";
import type { Identity } from "../crypto/identity.js";
import type { Endpoint } from "../endpoint/endpoint.js";
import { codeOf, messageOf } from "../errors.js";
import type { Home } from "../interfaces/interface-type.js";
import type { Layout } from "../storage/layout.js";
import type { StorageAlarm } from "../storage/recovery.js";
import type { Logger } from "../telemetry/logger.js";
import type { BlackholeList } from "./blackhole-list.js";
import { servesRemotely } from "./change-plan.js";
import type { Discovery } from "./discovery/index.js";
import type { InterfaceSet, RunningInterface } from "./interface-set.js";
import type { NoticeBoard } from "./notice-board.js";
import { ProbeResponder } from "./probe-responder.js";
import type { ReferenceReports } from "./reference-reports.js";
import type { RemoteServices } from "./remote/index.js";
import { startSharedInstance } from "./shared-instance/index.js";
import { callHandler } from "./shared-instance/rpc-calls.js";
import { RpcServer } from "./shared-instance/rpc-server.js";

const NETWORK_IDENTITY = "network identity";

export interface ServiceParts {
  readonly endpoint: Endpoint;
  readonly identity: Identity;
  readonly home: Home;
  readonly interfaces: InterfaceSet;
  readonly blackholes: BlackholeList;
  readonly reports: ReferenceReports;
  readonly layout: Layout;
  readonly alarm: StorageAlarm;
  readonly notices: NoticeBoard;
  readonly log: Logger;
  /** The network identity whose faults cost only discovery. Those of another fail the start. */
  readonly excusedKey?: string;
}

/** A service that the config may ask for. It starts anew only when what it depends on changes. */
class Slot<Service> {
  current: Service | undefined;
  readonly #stop: (service: Service) => unknown;
  #dependsOn: unknown;
  #tidy: (() => unknown) | undefined;

  constructor(stop: (service: Service) => unknown) {
    this.#stop = stop;
  }

  /** `dependsOn` is false if it is not wanted. `tidy` runs when a later config ends this run. */
  async keep(
    dependsOn: unknown,
    start: () => Service | Promise<Service>,
    tidy?: () => unknown,
  ): Promise<void> {
    if (this.current && isDeepStrictEqual(dependsOn, this.#dependsOn)) return;
    if (this.current) await this.stop().then(this.#tidy);
    this.#dependsOn = dependsOn;
    this.#tidy = tidy;
    if (dependsOn !== false) this.current = await start();
  }

  async stop(): Promise<void> {
    const service = this.current;
    this.current = undefined;
    if (service) await this.#stop(service);
  }
}

function keysLike(pattern: RegExp, { settings }: Config): unknown {
  return Object.entries(settings.reticulum).filter(([key]) => pattern.test(key));
}

/** The services of a gateway that its settings switch on and off. */
export class OptionalServices {
  readonly probe = new Slot<ProbeResponder>((probe) => probe.stop());
  readonly remote = new Slot<RemoteServices>((remote) => remote.stop());
  readonly discovery = new Slot<Discovery | undefined>((discovery) => discovery?.stop());
  readonly sharedInstance = new Slot<RunningInterface>(({ supervisor }) => supervisor.stop());

  /** Those that are destinations, which should be there when an interface comes up. */
  async keepDestinations(config: Config, parts: ServiceParts): Promise<void> {
    const settings = config.settings.reticulum;
    const { endpoint, identity } = parts;
    await this.probe.keep(settings.respond_to_probes, () => new ProbeResponder(endpoint, identity));

    const isWanted = servesRemotely(config) || settings.blackhole_sources.length > 0;
    await this.remote.keep(
      isWanted && keysLike(/remote_management|blackhole/, config),
      async () => {
        // Loaded only now, so that a gateway without them holds no code for transfers.
        const { startRemoteServices } = await import("./remote/index.js");
        return startRemoteServices({ ...parts, settings });
      },
      () => {
        for (const source of settings.blackhole_sources) parts.blackholes.follow(source, new Map());
        parts.notices.clearAll(/^(remote management|blackhole source )/);
      },
    );
  }

  /** Those that work with the interfaces. */
  async keepOthers(config: Config, parts: ServiceParts): Promise<void> {
    await this.#keepDiscovery(config, parts);
    await this.#keepSharedInstance(config, parts);
  }

  #keepDiscovery(config: Config, parts: ServiceParts): Promise<void> {
    const { reticulum, stamps } = config.settings;
    const publishes = publishesInterfaces(config);
    const isWanted = reticulum.discover_interfaces || !!reticulum.network_identity || publishes;
    const keys = keysLike(/discover|autoconnect|network_identity|share_instance/, config);
    const dependsOn = [keys, publishes, stamps.enforce_stamps, stamps.enable_stamping];
    parts.notices.clear(NETWORK_IDENTITY);
    return this.discovery.keep(
      isWanted && dependsOn,
      async () => {
        const { startDiscovery } = await import("./discovery/index.js");
        try {
          return startDiscovery({ ...parts, config });
        } catch (error) {
          const isExcused = parts.excusedKey && parts.excusedKey === networkIdentityPath(config);
          if (!isExcused || codeOf(error) === undefined) throw error;
          const message = `Discovery is off, for want of its network identity. ${messageOf(error)}`;
          parts.notices.post(NETWORK_IDENTITY, { code: "storage_fault", message });
          return undefined;
        }
      },
      async () => {
        await parts.interfaces.undoAutoConnect();
        parts.notices.clearAll(/^(discovery|auto-connect)/);
      },
    );
  }

  async #keepSharedInstance(config: Config, parts: ServiceParts): Promise<void> {
    const { share_instance, rpc_key, enable_interface_management } = config.settings.reticulum;
    const { router } = parts.endpoint;
    const endpoints = instanceEndpoints(config.settings);
    const dependsOn = [endpoints, rpc_key, enable_interface_management];
    await this.sharedInstance.keep(
      share_instance && dependsOn,
      () => {
        const rpc = new RpcServer({
          key: parseRpcKey(rpc_key) ?? defaultRpcKey(parts.identity),
          handle: callHandler({ ...parts, router, managesInterfaces: enable_interface_management }),
          log: parts.log,
        });
        return startSharedInstance({ ...parts, endpoints, router, rpc });
      },
      () => parts.notices.clearAll(/^Shared Instance|rpc/),
    );
  }
}
