/**
 * FAT has no journal, so a file there is overwritten where it lies, at the same length: that
 * changes no table, and leaves no copy in a freed cluster. A power cut can still leave half a
 * password, which must not be taken at the next start. So the plan is first saved on the data
 * partition. It holds no secret, and no hash of one.
 */
import { closeSync, fsyncSync, openSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import * as v from "valibot";
import { syncFolder } from "../../storage/durable-file.js";
import type { Host } from "../host.js";
import { Store } from "../stores.js";
import { readLimited } from "./files.js";
import { type Erasure, withErasures } from "./text.js";

const Plan = v.object({
  version: v.literal(1),
  name: v.optional(v.string()),
  /** The whole file as it will be, in base64. */
  cleared: v.string(),
  /** Offset and length. */
  ranges: v.array(v.tuple([v.number(), v.number()])),
});
type Plan = v.InferOutput<typeof Plan>;

function openPlan(host: Host): Store<Plan> {
  return new Store<Plan>(host, host.paths.clearing, Plan, { version: 1, cleared: "", ranges: [] });
}

function dropPlan({ paths }: Host): void {
  rmSync(paths.clearing, { force: true });
  syncFolder(dirname(paths.clearing));
}

function overwrite(path: string, content: Buffer): void {
  const file = openSync(path, "r+");
  try {
    writeFileSync(file, content);
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}

export function clear(host: Host, path: string, bytes: Buffer, erasures: readonly Erasure[]): void {
  const cleared = withErasures(bytes, erasures);
  if (cleared.equals(bytes)) return;
  const ranges = erasures.map((each): [number, number] => [each.offset, each.bytes.length]);
  try {
    openPlan(host).change({ name: basename(path), cleared: cleared.toString("base64"), ranges });
  } catch {
    // The store has logged why. With a full disk, secrets must go all the same.
  }
  overwrite(path, cleared);
  dropPlan(host);
}

/** Finishes what a power cut broke off, unless the file has been edited since. */
export function finishClearing(host: Host): void {
  const plan = openPlan(host).value;
  if (plan.name === undefined) return;
  const path = join(host.paths.bootPartition, basename(plan.name));
  const cleared = Buffer.from(plan.cleared, "base64");
  const erasures = plan.ranges.map(([offset, length]) => {
    return { offset, bytes: cleared.subarray(offset, offset + length) };
  });
  const bytes = readLimited(path);
  if (bytes && withErasures(bytes, erasures).equals(cleared)) overwrite(path, cleared);
  dropPlan(host);
}
