import type { IncomingHttpHeaders } from "node:http";
import { BlockList, isIP } from "node:net";
import { type NetworkInterfaceInfo, networkInterfaces, uptime } from "node:os";
import { CLAIM_WINDOW_SECONDS } from "../../system/contract.js";

export const CLAIM_STATES = ["open", "tooLate", "tooFar"] as const;
export type ClaimState = (typeof CLAIM_STATES)[number];

/** A proxy in the subnet brings visitors from anywhere. What it says of them is not believed. */
const PROXY_HEADERS = ["forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-real-ip"];
const IPV6_LINK_PREFIX = 64;

type OwnAddress = Pick<NetworkInterfaceInfo, "address" | "cidr" | "internal">;

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIP(address) === 6 ? "ipv6" : "ipv4";
}

function isInSubnet(address: string, own: OwnAddress): boolean {
  const family = familyOf(address);
  const given = Number(own.cidr?.split("/")[1]);
  if (family !== familyOf(own.address) || !(given > 0)) return false;
  // DHCPv6 hands out an address alone, without the prefix of its link.
  const prefix = given === 128 && !own.internal ? IPV6_LINK_PREFIX : given;
  const subnet = new BlockList();
  subnet.addSubnet(own.address, prefix, family);
  return subnet.check(address, family);
}

/** Whether a peer, as its socket names it, shares a subnet with one of these addresses. */
function isNeighbour(peer: string, own: readonly OwnAddress[]): boolean {
  const address = peer.replace(/%.*/, "").replace(/^::ffff:(?=\d+\.)/i, "");
  return isIP(address) !== 0 && own.some((each) => isInSubnet(address, each));
}

/** Whether a visitor may set the first password without the link: by being near, and in time. */
export function claimStateOf(peer: string, headers: IncomingHttpHeaders): ClaimState {
  const own = Object.values(networkInterfaces()).flatMap((each) => each ?? []);
  const isProxied = PROXY_HEADERS.some((name) => name in headers);
  if (isProxied || !isNeighbour(peer, own)) return "tooFar";
  // The kernel's, which neither a set clock nor a restart of the gateway turns back.
  return uptime() < CLAIM_WINDOW_SECONDS ? "open" : "tooLate";
}
