import * as v from "valibot";
import { burstOptions, MODE_SYNONYMS, MODES } from "../interfaces/common-options.js";
import { DEFAULT_DISCOVERY_VALUE, MAX_DISCOVERY_VALUE } from "../interfaces/discovery-options.js";
import { gatewayRegion } from "../interfaces/regions/options.js";
import { type Option, option, parseFlag, type ValuesOf } from "../schema/option.js";
import { admin } from "./admin-settings.js";
import { direwolf } from "./direwolf-settings.js";
import { firmware } from "./firmware-settings.js";
import { identityHashes } from "./identity-hashes.js";

const YEAR = 365 * 86_400;

/** For a count whose key reads like a switch. */
function noMeansZero({ info, schema }: Option<number>): Option<number> {
  const asCount = (written: unknown): unknown => {
    return typeof written === "string" && parseFlag(written) === false ? "0" : written;
  };
  return { info, schema: v.pipe(v.unknown(), v.transform(asCount), schema) };
}

const reticulum = {
  enable_transport: option.flag({ help: "Route traffic for other nodes.", default: false }),
  respond_to_probes: option.flag({ help: "Answer rnprobe.", default: false }),
  use_implicit_proof: option.flag({
    help: "Send short proofs that leave out the packet's hash.",
    default: true,
  }),
  link_mtu_discovery: option.flag({
    help: "Ask for packets above 500 bytes on the links that this node opens.",
    default: true,
  }),
  static_transport_identity: option.flag({
    help: "Use the stored identity even with transport off.",
    default: false,
  }),
  share_instance: option.flag({
    help: "Let other Reticulum programs on this host attach to the gateway.",
    default: true,
  }),
  instance_name: option.text({
    help: "The name by which programs find the shared instance on Linux.",
    default: "default",
  }),
  shared_instance_type: option.choice(["unix", "tcp"], {
    help: "Abstract Unix sockets, or TCP on loopback. Outside Linux it is always TCP.",
    default: "unix",
  }),
  shared_instance_port: option.port({
    help: "The TCP port to which programs attach.",
    default: 37_428,
  }),
  instance_control_port: option.port({
    help: "The TCP port for their calls, such as those of rnstatus.",
    default: 37_429,
  }),
  rpc_key: option.text({
    help: "The key for those calls, in hex. Default: one derived from the stored identity.",
    secret: true,
  }),
  enable_interface_management: option.flag({
    help: "Let rnstatus attach, detach and reload interfaces.",
    default: true,
  }),
  enable_remote_management: option.flag({
    help: "Answer rnstatus -R and rnpath -R.",
    default: false,
  }),
  remote_management_allowed: identityHashes("The identity hashes that get those answers.", 256),
  publish_blackhole: option.flag({
    help: "Give the list of blackholed identities to anyone who asks.",
    default: false,
  }),
  blackhole_sources: identityHashes(
    "The identity hashes of nodes whose blackhole lists apply here.",
    16,
  ),
  blackhole_update_interval: option.number({
    help: "How often to fetch those lists. Less than 2 counts as 2.",
    unit: "min",
    min: 0,
    max: YEAR / 60,
    default: 60,
  }),
  network_identity: option.text({
    help: "An identity file that signs, encrypts and decrypts published interfaces. Made if absent.",
  }),
  discover_interfaces: option.flag({
    help: "Keep a list of the interfaces that other nodes publish.",
    default: false,
  }),
  required_discovery_value: option.number({
    help: "The stamp that a published interface needs. 0 stands for the default.",
    min: 0,
    max: MAX_DISCOVERY_VALUE,
    default: DEFAULT_DISCOVERY_VALUE,
  }),
  interface_discovery_sources: identityHashes(
    "If given, only interfaces published by these identity hashes are listed.",
    256,
  ),
  autoconnect_discovered_interfaces: noMeansZero(
    option.integer({
      help: "How many discovered interfaces to keep connected. It needs discover_interfaces.",
      min: 0,
      max: 128,
      default: 0,
    }),
  ),
  autoconnect_unverified_implementations: option.flag({
    help: "Also connect to nodes that run neither rngate nor rns 1.5.2 or later.",
    default: false,
  }),
  autoconnect_interface_mode: option.choice(
    MODES,
    { help: "The mode of those connections. Default: gateway with transport on, else full." },
    MODE_SYNONYMS,
  ),
  autoconnect_interface_gravity: option.integer({
    help: "The gravity of those connections.",
    min: -1e9,
    max: 1e9,
    default: 0,
  }),
  autoconnect_announces_to_internal: option.flag({
    help: "The announces_to_internal of those connections.",
    default: false,
  }),
  default_gravity: option.integer({
    help: "The gravity of interfaces that set none.",
    min: -1e9,
    max: 1e9,
    default: 0,
  }),
  default_ar_target: option.integer({
    help: "The announce_rate_target of interfaces that set none. 0 turns it off.",
    unit: "s",
    min: 0,
    max: YEAR,
    default: 3600,
  }),
  default_ar_grace: option.integer({
    help: "The announce_rate_grace of interfaces that set no target.",
    min: 0,
    max: 1e9,
    default: 5,
  }),
  default_ar_penalty: option.integer({
    help: "The announce_rate_penalty of interfaces that set no target.",
    unit: "s",
    min: 0,
    max: YEAR,
    default: 0,
  }),
  qlen_in_announce: option.integer({
    help: "How many announces of one peer may wait for their signature check.",
    min: 1,
    max: 16_384,
    default: 4096,
  }),
  max_paths: option.integer({
    help: "The size of the path table. Paths that were never used go first.",
    min: 16,
    max: 4_000_000,
    default: 131_072,
  }),
  region: gatewayRegion,
  ...burstOptions,
};

const stamps = {
  enforce_stamps: option.flag({
    help: "Drop announces, path requests and link requests that lack a stamp.",
    default: true,
  }),
  enable_stamping: option.flag({ help: "Stamp what the gateway itself sends.", default: true }),
  destination_cost: option.number({
    help: "The stamp that an announce needs.",
    min: 0,
    max: 100,
    default: 23.5,
  }),
  destination_value: option.number({
    help: "The stamp made, once, for each of the gateway's own destinations.",
    min: 0,
    max: 100,
    default: 25,
  }),
  pr_cost: option.number({
    help: "The stamp that a path request needs.",
    min: 0,
    max: 100,
    default: 15.8,
  }),
  pr_value: option.number({
    help: "The stamp made for each of the gateway's own path requests.",
    min: 0,
    max: 100,
    default: 15.8,
  }),
  lr_cost: option.number({
    help: "The stamp that a link request needs when its destination announced no cost.",
    min: 0,
    max: 40,
    default: 12.5,
  }),
  pr_stamp_timeout: option.number({
    help: "How long to work on a path request's stamp before giving up.",
    unit: "s",
    min: 0.02,
    max: 3600,
    default: 15,
  }),
};

const filter = {
  hop_limiter: option.integer({
    help: "Drop packets that arrive having made this many hops.",
    min: 0,
    max: 128,
    default: 128,
  }),
  ignored_types: option.list({
    help: "Drop announces of these types: names such as lxmf.delivery, or <name hash>.",
  }),
  allowed_types: option.list({ help: "The types that pass when required_only is set." }),
  required_only: option.flag({
    help: "Drop announces of every type outside allowed_types.",
    default: false,
  }),
};

const logging = {
  loglevel: option.integer({
    help: "0 and 1: errors. 2: warnings too. 3 and 4: normal. 5 and up: debugging.",
    min: 0,
    max: 8,
    default: 4,
  }),
};

/** The sections of the config other than `interfaces`. */
export const sections = { reticulum, stamps, filter, logging, admin, direwolf, firmware };

/** The keys that stand in no section. */
export const topLevel = {
  name: option.text({ help: "What the gateway is called in status and the panel. Never sent." }),
};

/** All that may stand at the top of a file. */
export const TOP_NAMES: readonly string[] = [
  "version",
  "interfaces",
  ...Object.keys(topLevel),
  ...Object.keys(sections),
];

export type Settings = ValuesOf<typeof topLevel> & {
  readonly [Name in keyof typeof sections]: ValuesOf<(typeof sections)[Name]>;
};
