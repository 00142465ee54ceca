import type { RunnableInterface } from "../../config/config.js";
import type { Settings } from "../../config/settings.js";
import { commonOptions } from "../../interfaces/common-options.js";
import type { InterfaceType } from "../../interfaces/interface-type.js";
import { backboneClientInterface } from "../../interfaces/tcp/backbone.js";
import { readOptions } from "../../schema/read-options.js";
import { type Clock, MINUTE, SECOND, type Timer } from "../../transport/environment.js";
import type { InterfaceSet } from "../interface-set.js";
import type { Description } from "./description.js";
import { mayDial } from "./dial-rules.js";
import type { DiscoveredTable, Sighting } from "./table.js";

const REVIEW_MS = 5 * SECOND;
const GIVE_UP_AFTER_MS = 12 * SECOND;
const REST_MS = MINUTE;
const BITRATE = 5_000_000;

export interface AutoConnectOptions {
  readonly settings: Settings["reticulum"];
  readonly clock: Clock;
  readonly table: DiscoveredTable;
  readonly interfaces: InterfaceSet;
}

interface Connection {
  readonly target: string;
  /** Kept here, so that a flood which turns the table over ends no working connection. */
  readonly sighting: Sighting;
  lastUpAt: number;
}

function targetOf(host: unknown, port: unknown): string {
  return `${host}:${port}`.toLowerCase();
}

/** Some releases of the reference publish an unset value as this word. */
function unlessNone(text: string | undefined): string | undefined {
  return text && text !== "None" ? text : undefined;
}

function clientFor(
  name: string,
  description: Description,
  settings: Settings["reticulum"],
): RunnableInterface | undefined {
  const type: InterfaceType = backboneClientInterface;
  const usualMode = settings.enable_transport ? "gateway" : "full";
  const written = {
    target_host: description.host,
    target_port: String(description.port),
    network_name: unlessNone(description.networkName),
    passphrase: unlessNone(description.passphrase),
    bitrate: String(BITRATE),
    mode: settings.autoconnect_interface_mode ?? usualMode,
    gravity: String(settings.autoconnect_interface_gravity),
    announces_to_internal: String(settings.autoconnect_announces_to_internal),
  };
  const { values } = readOptions({ ...commonOptions, ...type.options }, written);
  return values && { name, typeName: type.type, status: "runnable", type, options: values };
}

/** Keeps a number of discovered interfaces connected, and bootstrap interfaces off meanwhile. */
export class AutoConnect {
  readonly #options: AutoConnectOptions;
  /** By interface name. */
  readonly #connections = new Map<string, Connection>();
  /** When each target last failed, so that the others get their turn first. */
  #failedAt = new Map<string, number>();
  #timer: Timer;

  constructor(options: AutoConnectOptions) {
    this.#options = options;
    // After a long time switched off, old entries are all that there is.
    this.#fill(options.table.list());
    this.#timer = options.clock.after(REVIEW_MS, () => this.#review());
  }

  stop(): void {
    this.#timer.cancel();
  }

  #review(): void {
    const { clock, table, interfaces, settings } = this.#options;
    this.#timer = clock.after(REVIEW_MS, () => this.#review());
    const listed = table.list();
    const targets = new Set(listed.map(({ description: d }) => targetOf(d.host, d.port)));
    this.#failedAt = new Map([...this.#failedAt].filter(([target]) => targets.has(target)));

    let upCount = 0;
    for (const [name, connection] of this.#connections) {
      const isUp = interfaces.running.get(name)?.supervisor.condition.state === "up";
      if (isUp) connection.lastUpAt = clock.now();
      const isLost = clock.now() - connection.lastUpAt >= GIVE_UP_AFTER_MS;
      if (isLost || !table.admits(connection.sighting)) this.#giveUp(name, connection);
      else if (isUp) upCount++;
    }

    if (upCount >= settings.autoconnect_discovered_interfaces) interfaces.pauseBootstrap();
    else if (upCount === 0) interfaces.resumeBootstrap();
    this.#fill(listed.filter((sighting) => table.statusOf(sighting) === "available"));
  }

  #giveUp(name: string, { target }: Connection): void {
    this.#connections.delete(name);
    this.#failedAt.set(target, this.#options.clock.now());
    this.#options.interfaces.remove(name);
  }

  #fill(sightings: readonly Sighting[]): void {
    const { settings, clock, interfaces } = this.#options;
    const failedAt = ({ description: { host, port } }: Sighting): number => {
      return this.#failedAt.get(targetOf(host, port)) ?? Number.MIN_SAFE_INTEGER;
    };
    const candidates = sightings
      .filter((each) => clock.now() - failedAt(each) >= REST_MS)
      .sort((one, other) => failedAt(one) - failedAt(other));

    for (const sighting of candidates) {
      const { description } = sighting;
      if (this.#connections.size >= settings.autoconnect_discovered_interfaces) return;
      if (!mayDial(description, settings.autoconnect_unverified_implementations)) continue;
      const target = targetOf(description.host, description.port);
      if (this.#isDialled(target)) continue;
      const name = `${description.name || "Discovered"} (${target})`;
      const client = clientFor(name, description, settings);
      if (!client || !interfaces.add(client)) continue;
      this.#connections.set(name, { target, sighting, lastUpAt: clock.now() });
    }
  }

  #isDialled(target: string): boolean {
    return this.#options.interfaces.runnable().some(({ options }) => {
      return targetOf(options.target_host, options.port ?? options.target_port) === target;
    });
  }
}
