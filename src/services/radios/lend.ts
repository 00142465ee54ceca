import * as v from "valibot";
import { whenUnlocked } from "../../../firmware-tools/jobs/board-lock.js";
import { Target } from "../../../firmware-tools/jobs/target.js";
import { lendPort } from "../../host/port-loans.js";

const Request = v.object({ port: v.string(), lock: v.pipe(v.string(), v.hexadecimal()) });

const lentUnder = new Set<string>();

/** Lends a port until the job gives up its lock, which it also does by dying. */
export async function lend(argument: unknown): Promise<unknown[]> {
  const { port, lock } = v.parse(Request, argument);
  const target = await Target.at(port);
  if (lentUnder.has(lock)) return [];
  lentUnder.add(lock);
  const returned = whenUnlocked(lock).then(() => void lentUnder.delete(lock));
  await lendPort({ covers: (portName) => target.isAt(portName), returned });
  return [];
}
