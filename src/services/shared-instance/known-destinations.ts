import { NO_STAMP, STEPS_PER_BIT } from "../../crypto/stamp.js";
import { type Clock, SECOND } from "../../transport/environment.js";
import { announceOf, type Path } from "../../transport/path.js";
import type { PathTable } from "../../transport/path-table.js";
import { type Encodable, Float } from "../../wire/msgpack.js";
import { unpack } from "../../wire/packed.js";

/** Every program asks as it starts. It learns the others from their announces. */
const MAX_KNOWN = 2000;
/** The hash of the announce's packet, which is not kept. */
const NO_PACKET_HASH = Buffer.alloc(32);

/** The order and the units are those of rns 1.6.1. */
function entryOf(path: Path, heardAt: Float): Encodable[] {
  const { publicKey, appData, stamp } = announceOf(path);
  return [
    heardAt,
    NO_PACKET_HASH,
    publicKey,
    appData.length > 0 ? appData : null,
    path.isUsed ? heardAt : 0,
    stamp?.stamp,
    path.stampValue === NO_STAMP ? 0 : new Float(path.stampValue / STEPS_PER_BIT),
    stamp && new Float(stamp.linkCost / STEPS_PER_BIT),
  ];
}

/** What a program of rns 1.6.1 asks for when it finds no database of rnsd. Used ones go first. */
export function knownDestinations(paths: PathTable, clock: Clock): Map<Buffer, Encodable> {
  const all = [...paths.all()];
  const ranked = [...all.filter(({ isUsed }) => isUsed), ...all.filter(({ isUsed }) => !isUsed)];
  const toWallTime = clock.wallTime() - clock.now();
  const known = new Map<Buffer, Encodable>();
  for (const path of ranked.slice(0, MAX_KNOWN)) {
    const heardAt = new Float((path.refreshedAt + toWallTime) / SECOND);
    known.set(unpack(path.destination), entryOf(path, heardAt));
  }
  return known;
}
