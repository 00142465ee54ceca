import { hash } from "node:crypto";
import type { AutoValues } from "./options.js";

const ADDRESS_FLAGS = { permanent: "0", temporary: "1" };
const ADDRESS_SCOPES = { link: "2", admin: "4", site: "5", organisation: "8", global: "e" };

/** The multicast address on which the members of a group call out. */
export function groupAddress(options: AutoValues): string {
  const flags = ADDRESS_FLAGS[options.multicast_address_type];
  const scope = ADDRESS_SCOPES[options.discovery_scope];
  const digest = hash("sha256", options.group_id, "buffer");
  const words = [2, 4, 6, 8, 10, 12].map((offset) => digest.readUInt16BE(offset).toString(16));
  return [`ff${flags}${scope}`, "0", ...words].join(":");
}

/** What a node sends to show that it is in the group. The address is written without a zone. */
export function peeringToken(groupId: string, address: string): Buffer {
  return hash("sha256", groupId + address, "buffer");
}
