import type { WrittenInterface } from "../../config/types.js";
import { isYes, writtenText } from "../../forms/draft.js";

type Keys = Readonly<Record<string, string>>;

const SHARED_RADIO_KEYS = ["frequency", "bandwidth", "spreadingfactor", "codingrate"];

export interface Whereabouts {
  /** Where a friend reaches this host. */
  readonly host: string;
  readonly i2pAddress: string;
  /** The keys that rnsd needs as plain numbers, for a radio that runs. */
  numberOf(key: string): string;
}

export function listens(written: WrittenInterface): boolean {
  const type = writtenText(written, "type");
  return (
    type === "TCPServerInterface" || (type === "BackboneInterface" && !written.values.target_host)
  );
}

function pick(keys: readonly string[], read: (key: string) => string): Keys {
  return Object.fromEntries(keys.map((key) => [key, read(key)]));
}

/** With the defaults spelt out, as rnsd would take the TNC for a fast network. */
function keysForTnc(numberOf: Whereabouts["numberOf"]): Keys {
  return {
    kiss_framing: "yes",
    fixed_mtu: numberOf("fixed_mtu") || "500",
    bitrate: numberOf("bitrate") || "1200",
  };
}

function keysToJoin(
  written: WrittenInterface,
  { host, i2pAddress, numberOf }: Whereabouts,
): Keys | undefined {
  const text = (key: string): string => writtenText(written, key);
  const type = text("type");
  if (listens(written)) {
    return {
      type: "TCPClientInterface",
      target_host: host,
      target_port: text("port") || text("listen_port"),
    };
  }
  switch (type) {
    case "RNodeInterface":
      return { type, port: "/dev/ttyUSB0", ...pick(SHARED_RADIO_KEYS, numberOf), txpower: "7" };
    case "I2PInterface":
      return isYes(text("connectable"), false) && i2pAddress
        ? { type, peers: i2pAddress }
        : undefined;
    case "AutoInterface":
      return {
        type,
        ...pick(
          ["group_id", "discovery_scope", "multicast_address_type", "discovery_port", "data_port"],
          text,
        ),
      };
    case "KISSInterface":
      return { type, port: "/dev/ttyUSB0", ...pick(["speed", "preamble", "txtail"], numberOf) };
    case "TCPClientInterface":
    case "BackboneClientInterface":
    case "BackboneInterface":
      return {
        type: "TCPClientInterface",
        target_host: text("target_host"),
        target_port: text("port") || text("target_port"),
        ...(isYes(text("kiss_framing"), false) && keysForTnc(numberOf)),
      };
    default:
      return undefined;
  }
}

function quoted(value: string): string {
  if (/^[\w./:-]+$/.test(value)) return value;
  return value.includes('"') ? `'''${value}'''` : `"${value}"`;
}

/** The section, in rnsd's format, by which a friend joins this interface. Undefined if there is none. */
export function invitationTo(
  written: WrittenInterface,
  title: string,
  whereabouts: Whereabouts,
): string | undefined {
  const keys = keysToJoin(written, whereabouts);
  if (!keys) return undefined;
  const access = {
    network_name: writtenText(written, "network_name"),
    ifac_size: whereabouts.numberOf("ifac_size"),
  };
  const given = Object.entries({ ...keys, enabled: "yes", ...access }).filter(([, value]) => value);
  const secrets = written.secrets.filter((key) => key === "passphrase" || key === "network_name");
  return [
    `[[${title.replace(/[^\p{L}\p{N} ._()-]/gu, "").trim() || "Gateway"}]]`,
    ...given.map(([key, value]) => `  ${key} = ${quoted(value)}`),
    ...secrets.map((key) => `  ${key} = ASK_THE_OPERATOR`),
  ].join("\n");
}
