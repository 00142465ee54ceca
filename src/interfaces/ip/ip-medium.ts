import type { Medium } from "../../wire/medium.js";
import { BASE_MTU } from "../../wire/packet.js";

/** The reference's guess for any IP link that is not a backbone. */
export const LAN_BITRATE = 10_000_000;

/** The least bitrate for each MTU. Both ends of a link must arrive at the same figure. */
const MTU_STEPS = [
  { bitrate: 1_000_000_000, mtu: 524_288 },
  { bitrate: 750_000_000, mtu: 262_144 },
  { bitrate: 400_000_000, mtu: 131_072 },
  { bitrate: 200_000_000, mtu: 65_536 },
  { bitrate: 100_000_000, mtu: 32_768 },
  { bitrate: 10_000_000, mtu: 16_384 },
  { bitrate: 5_000_000, mtu: 8192 },
  { bitrate: 2_000_000, mtu: 4096 },
  { bitrate: 1_000_000, mtu: 2048 },
  { bitrate: 62_500, mtu: 1024 },
];

/** A point-to-point IP medium whose MTU follows its bitrate unless it is fixed. */
export function ipMedium(bitrate: number, fixedMtu?: number): Medium {
  const mtu = fixedMtu ?? MTU_STEPS.find((step) => bitrate >= step.bitrate)?.mtu;
  return {
    bitrate,
    mtu: mtu ?? BASE_MTU,
    negotiatesMtu: mtu !== undefined,
    shared: false,
    accessCodeBytes: 16,
    limitsAnnounceBursts: true,
  };
}
