import { option, type ValuesOf } from "../../schema/option.js";
import type { OptionProblem } from "../../schema/read-options.js";

const connectionOptions = {
  prefer_ipv6: option.flag({
    help: "Use IPv6 where a name or device has both kinds of address.",
    default: false,
  }),
  i2p_tunneled: option.flag({
    help: "The connection runs through an I2P tunnel: wait longer before calling it dead.",
    default: false,
  }),
};

/** What all types that dial have, beside the host and port. */
export const dialOptions = {
  connect_timeout: option.number({
    help: "How long to wait for the other side to answer.",
    unit: "s",
    min: 0.1,
    max: 3600,
    default: 5,
  }),
  max_reconnect_tries: option.integer({
    help: "Give up after this many failed tries in a row to connect again. Default: never.",
    min: 0,
    max: 1e9,
  }),
  ...connectionOptions,
};

export const LISTEN_IP_HELP = "The address to listen on: 0.0.0.0 for all of IPv4, :: for all.";

/** What all types that listen have, beside the port. */
export const listenOptions = {
  listen_ip: option.text({ help: LISTEN_IP_HELP }),
  device: option.text({
    help: "Listen on the address of this network device, such as eth0, instead of listen_ip.",
  }),
  max_clients: option.integer({
    help: "How many clients may be connected at once. Further ones are hung up on.",
    min: 1,
    max: 100_000,
    default: 2048,
  }),
  ...connectionOptions,
};

export type DialValues = ValuesOf<typeof dialOptions>;
export type ListenValues = ValuesOf<typeof listenOptions>;

export function checkListenAddress({ listen_ip, device }: ListenValues): OptionProblem[] {
  if (listen_ip?.trim() || device) return [];
  const message = "is missing. Add it (0.0.0.0 listens on every address), or name a device";
  return [{ key: "listen_ip", message }];
}

/** An empty host would quietly mean this machine. */
export function checkTargetHost(host: string): OptionProblem[] {
  if (/^([\w.-]+|\[.*\]):\d+$|\//.test(host.trim())) {
    const message = "must be only a name or an address. Give the port as target_port";
    return [{ key: "target_host", message }];
  }
  if (host.trim() !== "") return [];
  return [{ key: "target_host", message: "is empty. Give the name or address of the server" }];
}
