import { HOUR } from "./environment.js";
import type { InterfacePolicy } from "./policy.js";

/** Whether an announce may go out unasked. `from` is undefined for one of our own. */
export function mayBroadcastAnnounce(
  from: InterfacePolicy | undefined,
  to: InterfacePolicy,
): boolean {
  if (to.mode === "access_point") return false;
  if (!from) return true;
  if (from.mode === "internal" && !to.announcesFromInternal) return false;
  switch (to.mode) {
    case "internal":
      return from.mode !== "boundary" || from.announcesToInternal;
    case "roaming":
      return from.mode !== "roaming" && from.mode !== "boundary";
    case "boundary":
      return from.mode !== "roaming";
    default:
      return true;
  }
}

/** Whether a request for an unknown path that arrives by `from` is passed on at all. */
export function searchesForPaths(from: InterfacePolicy): boolean {
  return from.alwaysSearchesPaths || (from.mode !== "full" && from.mode !== "point_to_point");
}

/** Whether such a search extends to `to`. */
export function searchReaches(from: InterfacePolicy, to: InterfacePolicy): boolean {
  if (from.mode !== "boundary" || from.alwaysSearchesPaths) return true;
  return to.mode === "boundary" || to.mode === "gateway";
}

/** How long a path lasts after the last sign of life from its destination. */
export function pathLifetimeMs({ mode }: InterfacePolicy): number {
  if (mode === "roaming") return 6 * HOUR;
  return mode === "access_point" ? 24 * HOUR : 7 * 24 * HOUR;
}
