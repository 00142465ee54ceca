import * as v from "valibot";
import { RngateError } from "../errors.js";
import { VersionedFile } from "../storage/versioned-file.js";
import {
  Country,
  HostName,
  UpdateState,
  WifiChoice,
  WifiNetwork,
  WifiPassword,
} from "./contract.js";
import type { Host } from "./host.js";

/** What the owner chose. The machine is set up from this at each start. */
const Settings = v.object({
  version: v.literal(1),
  name: HostName,
  country: v.optional(Country),
  wifi: WifiChoice,
  hotspotPassword: v.optional(WifiPassword),
  /** It has offered itself on an open hotspot, and has had no network since. */
  isSettingUp: v.optional(v.boolean()),
  sshKeys: v.optional(v.array(v.string())),
});
export type Settings = v.InferOutput<typeof Settings>;

/** What one helper leaves for the next. It is in RAM, and gone with the power. */
const Memory = v.object({
  version: v.literal(1),
  isOnTrial: v.optional(v.boolean()),
  rolledBack: v.optional(v.string()),
  /** As it was last brought up. */
  hotspot: v.optional(v.object({ ssid: v.string(), password: v.optional(v.string()) })),
  networks: v.optional(v.array(WifiNetwork)),
  sawUndervoltage: v.optional(v.boolean()),
  update: v.optional(UpdateState),
});
export type Memory = v.InferOutput<typeof Memory>;

/** What the next start needs in order to tell how an update went. */
const LastUpdate = v.object({
  version: v.literal(1),
  stage: v.picklist(["none", "installing", "installed"]),
  bundleVersion: v.optional(v.string()),
  fromSlot: v.optional(v.string()),
});
export type LastUpdate = v.InferOutput<typeof LastUpdate>;

export class Store<Content extends { readonly version: number }> {
  readonly #file: VersionedFile<Content>;
  #value: Content;
  #problem: string | undefined;

  constructor(host: Host, path: string, schema: v.GenericSchema<unknown, Content>, empty: Content) {
    this.#file = new VersionedFile(path, (_path, problem) => {
      this.#problem = problem && `${path}: ${problem}.`;
      if (this.#problem) host.log(this.#problem);
    });
    this.#value = this.#file.read(schema, empty);
  }

  get value(): Content {
    return this.#value;
  }

  get problem(): string | undefined {
    return this.#problem;
  }

  change(changes: Partial<Content>): void {
    const next = { ...this.#value, ...changes };
    if (!this.#file.write(next)) {
      throw new RngateError("storage_fault", `Nothing was saved. ${this.#problem}`);
    }
    this.#value = next;
  }
}

export function openSettings(host: Host): Store<Settings> {
  const empty: Settings = { version: 1, name: "rngate", wifi: { mode: "none" } };
  return new Store(host, host.paths.settings, Settings, empty);
}

export function openMemory(host: Host): Store<Memory> {
  return new Store<Memory>(host, host.paths.memory, Memory, { version: 1 });
}

export function openLastUpdate(host: Host): Store<LastUpdate> {
  const empty: LastUpdate = { version: 1, stage: "none" };
  return new Store(host, host.paths.lastUpdate, LastUpdate, empty);
}
