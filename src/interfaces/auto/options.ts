import { option } from "../../schema/option.js";
import type { OptionsOf } from "../interface-type.js";

export const autoOptions = {
  group_id: option.text({
    help: "Only nodes with the same group find each other. It is a name, not a secret.",
    default: "reticulum",
  }),
  devices: option.list({ help: "The network devices to use. Default: all but the loopback." }),
  ignored_devices: option.list({ help: "Network devices never to use." }),
  discovery_scope: option.choice(
    ["link", "admin", "site", "organisation", "global"],
    { help: "The scope of the multicast address. All nodes need the same.", default: "link" },
    { organization: "organisation" },
  ),
  multicast_address_type: option.choice(["temporary", "permanent"], {
    help: "The kind of multicast address. All nodes need the same.",
    default: "temporary",
  }),
  discovery_port: option.integer({
    help: "The UDP port on which peers are found. The port after it is used too.",
    min: 1,
    max: 65_534,
    default: 29_716,
  }),
  data_port: option.port({
    help: "The UDP port for packets. Each AutoInterface on a device needs its own.",
    default: 42_671,
  }),
};

export type AutoValues = OptionsOf<typeof autoOptions>;
