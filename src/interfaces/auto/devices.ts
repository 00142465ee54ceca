import { networkInterfaces } from "node:os";
import { isLinkLocal } from "../ip/addresses.js";
import type { AutoValues } from "./options.js";

/** One link-local address of one network device. */
export interface DeviceAddress {
  readonly device: string;
  /** Differs when a device was removed and another took its name. */
  readonly index: number;
  readonly address: string;
}

/** Devices that a system keeps for itself. They are used only when `devices` names them. */
const SYSTEM_DEVICES: Partial<Record<NodeJS.Platform, RegExp>> = {
  darwin: /^(awdl0|llw0|en5)$/,
  android: /^(dummy0|tun0|rmnet\d)$/,
};

function isWanted(device: string, options: AutoValues): boolean {
  if (options.ignored_devices.includes(device)) return false;
  if (options.devices.length > 0) return options.devices.includes(device);
  return !SYSTEM_DEVICES[process.platform]?.test(device);
}

/** The link-local addresses of the wanted devices that are up. */
export function usableAddresses(options: AutoValues): DeviceAddress[] {
  const wanted = Object.entries(networkInterfaces()).filter(([name]) => isWanted(name, options));
  return wanted.flatMap(([device, entries = []]) =>
    entries
      .filter(({ internal, address }) => !internal && isLinkLocal(address))
      .map(({ address, scopeid = 0 }) => ({ device, index: scopeid, address })),
  );
}

export function isSameAddress(one: DeviceAddress, other: DeviceAddress): boolean {
  return one.device === other.device && one.index === other.index && one.address === other.address;
}
