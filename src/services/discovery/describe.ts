import type { RunnableInterface } from "../../config/config.js";
import { isListener, operatorAddress, type PublishedType } from "../../config/discovery.js";
import { VERSION } from "../../version.js";
import type { Description } from "./description.js";

export const IMPLEMENTATION = "rngate";

export type Owner = Pick<Description, "transport" | "transportId">;

function numberIn(value: unknown): number | undefined {
  return typeof value === "number" ? value : undefined;
}

function wayToJoin({ options }: RunnableInterface, type: PublishedType): Partial<Description> {
  if (isListener(type)) {
    const port = numberIn(options.port ?? options.listen_port);
    return { host: options.reachable_on?.trim(), port };
  }
  if (type === "RNodeInterface") {
    return {
      frequency: numberIn(options.frequency),
      bandwidth: numberIn(options.bandwidth),
      spreadingFactor: numberIn(options.spreadingfactor),
      codingRate: numberIn(options.codingrate),
    };
  }
  return {
    frequency: options.discovery_frequency,
    bandwidth: options.discovery_bandwidth,
    modulation: options.discovery_modulation,
  };
}

/** What is published for one of our interfaces. */
export function describe(own: RunnableInterface, type: PublishedType, owner: Owner): Description {
  const { options } = own;
  const access = { networkName: options.network_name, passphrase: options.passphrase };
  return {
    ...owner,
    type,
    implementation: IMPLEMENTATION,
    version: VERSION,
    name: options.discovery_name,
    latitude: options.latitude,
    longitude: options.longitude,
    height: options.height,
    operator: operatorAddress(own),
    ...wayToJoin(own, type),
    ...(options.publish_ifac ? access : {}),
  };
}
