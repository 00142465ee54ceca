import type { Config } from "../../config/config.js";
import { networkIdentityPath, publishesInterfaces } from "../../config/discovery.js";
import type { Identity } from "../../crypto/identity.js";
import { costInSteps } from "../../crypto/stamp.js";
import type { Endpoint } from "../../endpoint/endpoint.js";
import { DEFAULT_DISCOVERY_VALUE } from "../../interfaces/discovery-options.js";
import type { Layout } from "../../storage/layout.js";
import { openNetworkIdentity } from "../../storage/network-identity.js";
import type { StorageAlarm } from "../../storage/recovery.js";
import { packHex } from "../../wire/packed.js";
import type { InterfaceSet } from "../interface-set.js";
import type { NoticeBoard } from "../notice-board.js";
import type { DiscoveredReport, StatusReport } from "../reports.js";
import { AutoConnect } from "./auto-connect.js";
import { sendsNoStamps } from "./dial-rules.js";
import { listenForInterfaces } from "./listener.js";
import { Publisher } from "./publisher.js";
import { snippetFor } from "./snippet.js";
import { DiscoveredTable, type Sighting } from "./table.js";
import { ToolFiles } from "./tool-files.js";

export interface DiscoveryOptions {
  readonly config: Config;
  readonly endpoint: Endpoint;
  readonly identity: Identity;
  readonly interfaces: InterfaceSet;
  readonly layout: Layout;
  readonly alarm: StorageAlarm;
  readonly notices: NoticeBoard;
}

export type DiscoveredWithSnippet = DiscoveredReport & { readonly snippet: string };

export interface Discovery {
  report(): Pick<StatusReport, "networkIdentity" | "discovered">;
  /** Undefined with discover_interfaces off. A snippet holds the published passphrase. */
  withSnippets(): DiscoveredWithSnippet[] | undefined;
  stop(): Promise<void>;
}

function networkIdentityOf({ config, layout, alarm }: DiscoveryOptions): Identity | undefined {
  const path = networkIdentityPath(config);
  return path === undefined ? undefined : openNetworkIdentity(path, layout, alarm);
}

function startListening(
  { config, endpoint, identity, interfaces, layout, alarm, notices }: DiscoveryOptions,
  network: Identity | undefined,
): { table: DiscoveredTable; stop(): Promise<void> } {
  const { reticulum: settings, stamps } = config.settings;
  const { clock, router } = endpoint;
  const sources = settings.interface_discovery_sources;
  const required = settings.required_discovery_value || DEFAULT_DISCOVERY_VALUE;
  const ownId = identity.hash.toString("hex");
  const isBlackholed = (hex: string): boolean => router.blackholes.has(packHex(hex));
  const trusts = (networkId: string): boolean => {
    return (sources.length === 0 || sources.includes(networkId)) && !isBlackholed(networkId);
  };
  const admits = ({ stamp, networkId, description: { transportId } }: Sighting): boolean => {
    if (transportId === ownId || isBlackholed(transportId)) return false;
    return costInSteps(stamp) >= costInSteps(required) && trusts(networkId);
  };

  const table = new DiscoveredTable({ path: layout.discovered, alarm, clock, admits });
  const folder = layout.discoveredForTools;
  const files = settings.share_instance
    ? new ToolFiles({ folder, table, clock, alarm })
    : undefined;
  const onSighting = (sighting: Sighting): void => {
    table.add(sighting);
    files?.noteChange();
  };
  const stopListening = listenForInterfaces(endpoint, { network, trusts, onSighting });
  const connects = settings.autoconnect_discovered_interfaces > 0;
  const auto = connects
    ? new AutoConnect({ settings, stamps, notices, clock, table, interfaces })
    : undefined;
  return {
    table,
    async stop(): Promise<void> {
      auto?.stop();
      stopListening();
      table.flush();
      await files?.stop();
    },
  };
}

function withSnippets(
  table: DiscoveredTable,
  { format, settings }: Config,
): DiscoveredWithSnippet[] {
  return table.list().map((sighting) => {
    const { description } = sighting;
    const mustBeLenient = settings.stamps.enforce_stamps && sendsNoStamps(description);
    const extra = mustBeLenient ? { enforce_stamps: "no" } : {};
    return { ...table.reportOf(sighting), snippet: snippetFor(description, format, extra) };
  });
}

/** Starts those parts of interface discovery that the config asks for. */
export function startDiscovery(options: DiscoveryOptions): Discovery {
  const { config, identity } = options;
  const { enable_transport, discover_interfaces } = config.settings.reticulum;
  const network = networkIdentityOf(options);
  const owner = { transport: enable_transport, transportId: identity.hash.toString("hex") };
  const publishes = publishesInterfaces(config);
  const publisher = publishes ? new Publisher({ ...options, network, owner }) : undefined;
  const listening = discover_interfaces ? startListening(options, network) : undefined;
  return {
    report: () => ({
      networkIdentity: network?.hash.toString("hex"),
      discovered: listening?.table.reports(),
    }),
    withSnippets: () => listening && withSnippets(listening.table, config),
    async stop(): Promise<void> {
      publisher?.stop();
      await listening?.stop();
    },
  };
}
