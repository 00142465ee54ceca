import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import { type NetworkInterfaceInfo, networkInterfaces } from "node:os";
import { InterfaceUnavailable } from "../interface-type.js";
import { bareHost } from "./endpoint.js";

export function isLinkLocal(address: string): boolean {
  return address.startsWith("fe80:");
}

/** The addresses of all devices that are up, without zones. */
export function localAddresses(): Set<string> {
  const entries = Object.values(networkInterfaces()).flatMap((device) => device ?? []);
  return new Set(entries.map((entry) => entry.address));
}

function entriesOf(device: string): NetworkInterfaceInfo[] {
  return new Map(Object.entries(networkInterfaces())).get(device) ?? [];
}

/** The addresses on which a device can be listened to, the preferred one first. */
export function deviceAddresses(device: string, preferIpv6: boolean): string[] {
  const all = entriesOf(device);
  const ipv4 = all.filter((entry) => entry.family === "IPv4");
  const ipv6 = all.filter((entry) => entry.family === "IPv6");
  const preferred = preferIpv6 ? ipv6 : ipv4;
  const usable = preferred.length > 0 ? preferred : all;
  return usable.map(({ address }) => (isLinkLocal(address) ? `${address}%${device}` : address));
}

/** The IPv4 broadcast addresses of a device's subnets. */
export function broadcastAddresses(device: string): string[] {
  const ipv4 = entriesOf(device).filter((entry) => entry.family === "IPv4");
  return ipv4.map(({ address, netmask }) => {
    const mask = netmask.split(".").map(Number);
    const octets = address.split(".").map(Number);
    return octets.map((octet, index) => octet | (~(mask[index] ?? 0) & 0xff)).join(".");
  });
}

export function deviceAbsent(device: string): InterfaceUnavailable {
  const reason = `network device ${device} is absent, down or without an address`;
  return new InterfaceUnavailable("device_absent", reason);
}

/** Turns a name into an address. A lookup cannot be cancelled, so an abort only stops the wait. */
export function resolveHost(
  name: string,
  preferIpv6: boolean,
  signal: AbortSignal,
): Promise<string> {
  const host = bareHost(name);
  if (isIP(host)) return Promise.resolve(host);
  return new Promise((resolve, reject) => {
    const fail = (): void => {
      reject(new InterfaceUnavailable("name_unknown", `the name ${host} cannot be looked up`));
    };
    signal.addEventListener("abort", fail);
    lookup(host, { order: preferIpv6 ? "ipv6first" : "ipv4first" })
      .then(({ address }) => resolve(address), fail)
      .finally(() => signal.removeEventListener("abort", fail));
  });
}
