import * as v from "valibot";
import { RngateError } from "../../errors.js";
import { VERSION } from "../../version.js";
import type { Slot } from "../contract.js";
import type { Host } from "../host.js";
import { ProgramError } from "../programs.js";

const CHECK_MS = 10 * 60_000;
const INSTALL_MS = 60 * 60_000;
const JSON_OUTPUT = "--output-format=json";

const Versioned = v.object({ version: v.nullish(v.string()) });
const Status = v.object({
  boot_primary: v.nullish(v.string()),
  slots: v.array(
    v.record(
      v.string(),
      v.object({
        bootname: v.nullish(v.string()),
        state: v.string(),
        boot_status: v.nullish(v.string()),
        slot_status: v.nullish(v.object({ bundle: v.nullish(Versioned) })),
      }),
    ),
  ),
});

const REASONS: readonly (readonly [RegExp, string])[] = [
  [/not yet valid|has expired/i, "Its certificate is not valid at this box's time. Set the time"],
  [/signature size is 0/i, "It is not signed"],
  [/signature verification failed/i, "It is not signed with the key that this box trusts"],
  [/invalid bundle format/i, "It is not a whole, signed update bundle (.raucb)"],
  [/compatible mismatch/i, "It is made for another kind of device"],
];

function refusal(error: unknown): unknown {
  if (!(error instanceof ProgramError)) return error;
  const known = REASONS.find(([pattern]) => pattern.test(error.reason));
  if (!known) return error;
  const message = `The update was refused. ${known[1]}. RAUC says: ${error.reason}.`;
  return new RngateError("update_refused", message);
}

function parseSlots(output: string): Slot[] {
  const status = v.parse(Status, JSON.parse(output));
  const slots = status.slots.flatMap(Object.entries<(typeof status.slots)[0][string]>);
  return slots
    .flatMap(([id, { bootname, state, boot_status, slot_status }]): Slot[] => {
      if (!bootname) return [];
      const booted = state === "booted";
      // RAUC knows no version for a slot that was written with the card.
      const version = slot_status?.bundle?.version ?? (booted ? VERSION : undefined);
      const next = id === status.boot_primary;
      return [{ name: bootname, version, booted, next, good: boot_status === "good" }];
    })
    .sort((one, other) => one.name.localeCompare(other.name));
}

export async function readSlots({ run }: Host): Promise<Slot[]> {
  return parseSlots(await run("rauc", ["status", "--detailed", JSON_OUTPUT]));
}

/** Checks the signature against the image's keyring, and gives the bundle's version. */
export async function checkBundle({ run, paths }: Host): Promise<string | undefined> {
  try {
    const info = await run("rauc", ["info", JSON_OUTPUT, paths.bundle], { timeoutMs: CHECK_MS });
    return v.parse(Versioned, JSON.parse(info)).version ?? undefined;
  } catch (error) {
    throw refusal(error);
  }
}

export async function installBundle(host: Host, onPercent: (done: number) => void): Promise<void> {
  let lastError: string | undefined;
  const onLine = (line: string): void => {
    const percent = /^\s*(\d{1,3})% /.exec(line)?.[1];
    if (percent) onPercent(Number(percent));
    // The service's reason comes among the progress, not on standard error.
    if (line.startsWith("LastError: ")) lastError = line;
  };
  try {
    await host.run("rauc", ["install", host.paths.bundle], { timeoutMs: INSTALL_MS, onLine });
  } catch (error) {
    throw refusal(lastError ? new ProgramError("rauc", lastError) : error);
  }
}
