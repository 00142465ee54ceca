import { isDeepStrictEqual } from "node:util";
import type { Config, ConfiguredInterface, RunnableInterface } from "../config/config.js";
import { publishesInterfaces } from "../config/discovery.js";
import { endpointSettings, interfacePolicy } from "../config/policies.js";
import { type Settings, sections } from "../config/settings.js";

/** What it takes to go from one config to another. */
export interface Plan {
  readonly added: string[];
  readonly restarted: string[];
  readonly removed: string[];
  readonly settings: string[];
  readonly restartsGateway: boolean;
  readonly restartsAdmin: boolean;
  readonly needsConfirming: boolean;
}

export const NO_PLAN: Plan = {
  added: [],
  restarted: [],
  removed: [],
  settings: [],
  restartsGateway: false,
  restartsAdmin: false,
  needsConfirming: false,
};

/** Any other setting may decide whether the operator's packets get through. */
const HARMLESS = [
  "firmware.source",
  "name",
  "admin.allow_code",
  "reticulum.respond_to_probes",
  "reticulum.region",
];

/** Whether others are to reach the gateway by its identity hash. */
export function servesRemotely({ settings: { reticulum } }: Config): boolean {
  return reticulum.enable_remote_management || reticulum.publish_blackhole;
}

/** A node that does not route has no need to be recognisable from one run to the next. */
export function usesStoredIdentity(config: Config): boolean {
  const { enable_transport, static_transport_identity } = config.settings.reticulum;
  const isNamedByOthers = servesRemotely(config) || publishesInterfaces(config);
  return enable_transport || static_transport_identity || isNamedByOthers;
}

/** What a router and its destinations are built with, and cannot change. */
function foundationOf(config: Config): unknown {
  const { enable_transport, max_paths } = config.settings.reticulum;
  const { destinationStamp } = endpointSettings(config.settings);
  return [usesStoredIdentity(config), enable_transport, max_paths, destinationStamp];
}

function flattened(settings: Settings): Map<string, unknown> {
  const values = new Map<string, unknown>([["name", settings.name]]);
  for (const section of Object.keys(sections) as (keyof typeof sections)[]) {
    for (const [key, value] of Object.entries(settings[section])) {
      values.set(`${section}.${key}`, value);
    }
  }
  return values;
}

/** Its own options, and what it takes from the settings. */
function effectOf({ name, type, options }: RunnableInterface, settings: Settings): unknown {
  const policy = interfacePolicy(name, options, type.medium(options), settings);
  const { counters: _counters, accessCode: _accessCode, medium: _medium, ...rules } = policy;
  return [type.type, options, rules];
}

function runnableIn(interfaces: Iterable<ConfiguredInterface>): Map<string, RunnableInterface> {
  const runnable = [...interfaces].filter((each) => each.status === "runnable");
  return new Map(runnable.map((each) => [each.name, each]));
}

export function planChange(before: Config, after: Config, isUp: (name: string) => boolean): Plan {
  const [was, is] = [runnableIn(before.interfaces), runnableIn(after.interfaces)];
  const restartsGateway = !isDeepStrictEqual(foundationOf(before), foundationOf(after));
  const added = [...is.keys()].filter((name) => !was.has(name));
  const removed = [...was.keys()].filter((name) => !is.has(name));
  const restarted = [...is].flatMap(([name, next]) => {
    const old = was.get(name);
    if (!old) return [];
    const isSame = isDeepStrictEqual(
      effectOf(old, before.settings),
      effectOf(next, after.settings),
    );
    return isSame && !restartsGateway ? [] : name;
  });

  const old = flattened(before.settings);
  const settings = [...flattened(after.settings)].flatMap(([key, value]) => {
    return isDeepStrictEqual(old.get(key), value) ? [] : key;
  });
  const risky = settings.filter((key) => !HARMLESS.includes(key) && !key.startsWith("logging."));
  const restartsAdmin = restartsGateway || risky.some((key) => key.startsWith("admin."));
  const needsConfirming =
    restartsGateway || risky.length > 0 || [...restarted, ...removed].some(isUp);
  return { added, restarted, removed, settings, restartsGateway, restartsAdmin, needsConfirming };
}
