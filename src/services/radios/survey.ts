import { existsSync } from "node:fs";
import type * as v from "valibot";
import { describeModel } from "../../../firmware-tools/jobs/decide.js";
import { HEALTHS, type Health, type Signature } from "../../../firmware-tools/jobs/shapes.js";
import { Target } from "../../../firmware-tools/jobs/target.js";
import { judgeSignature } from "../../../firmware-tools/provisioning/eeprom-image.js";
import { KeyStore } from "../../../firmware-tools/provisioning/key-store.js";
import { type PortUser, surveyPorts } from "../../host/ports/survey.js";
import { parseEeprom } from "../../interfaces/rnode/eeprom.js";
import type { InterfaceReport } from "../reports.js";
import type { RadioJob, RadioJobs } from "./jobs.js";

/** An interface with a `port`, and the EEPROM that its driver last read. */
export interface RadioUser extends PortUser {
  readonly report: InterfaceReport | undefined;
  readonly eepromHex: string | undefined;
  readonly isRNode: boolean;
}

export interface Radio {
  readonly port: string;
  readonly description: string | undefined;
  readonly isPresent: boolean;
  readonly interfaces: readonly string[];
  readonly health?: Health | undefined;
  readonly model?: string | undefined;
  readonly firmware?: string | undefined;
  readonly signature?: v.InferOutput<typeof Signature> | undefined;
  readonly job?: RadioJob | undefined;
}

interface Place extends Pick<Radio, "port" | "description" | "isPresent"> {
  readonly users: readonly RadioUser[];
}

const DRIVER_FAULTS: Readonly<Record<string, Health>> = {
  rnode_not_detected: "silent",
  rnode_in_bootloader: "no_firmware",
  rnode_no_modem: "wrong_firmware",
};

/** With RNGATE_RADIO_PORTS, the panel offers these and may touch no other. */
export function onlyPorts(): string[] | undefined {
  return process.env.RNGATE_RADIO_PORTS?.split(",").filter(Boolean);
}

function healthOf({ state, code = "" }: InterfaceReport): Health | undefined {
  if (state === "up") return "ready";
  return DRIVER_FAULTS[code] ?? HEALTHS.find((health) => code === `rnode_${health}`);
}

function signatureOf(eeprom: Buffer, folder: string): Radio["signature"] {
  try {
    return judgeSignature(eeprom, new KeyStore(folder).known());
  } catch {
    // A job on the board names the key file that is damaged.
    return undefined;
  }
}

/** What a driver knows, which costs the radio no interruption. */
function factsFromDriver({ report, eepromHex = "" }: RadioUser, folder: string): Partial<Radio> {
  const health = report && healthOf(report);
  const eeprom = Buffer.from(eepromHex, "hex");
  const identity = parseEeprom(eeprom);
  if (health !== "ready" || identity?.state !== "provisioned") return { health };
  const firmware = report?.details.firmware?.toString();
  const signature = signatureOf(eeprom, folder);
  return { health, model: describeModel(identity.model), firmware, signature };
}

function factsFromJob(job: RadioJob | undefined): Partial<Radio> {
  const board = job?.result?.board;
  if (!board) return {};
  const { health, identity, firmware, signature } = board;
  return { health, model: identity?.description, firmware, signature };
}

async function placesOf(users: readonly RadioUser[]): Promise<Place[]> {
  const named = (port: string, isPresent: boolean): Place => {
    const own = users.filter((user) => user.port === port);
    return { port, description: undefined, isPresent, users: own };
  };
  const only = onlyPorts();
  if (only) return only.filter(isThere).map((port) => named(port, true));

  const { ports } = await surveyPorts(
    users.filter(({ port }) => port.startsWith("/")),
    false,
  );
  const plugged = ports.flatMap(({ stablePath, usb, guess, interfaces }): Place[] => {
    const own = users.filter((user) => interfaces.includes(user));
    const isOther = own.length > 0 ? !own.some(({ isRNode }) => isRNode) : !usb;
    const description = usb && (guess?.description ?? usb.product);
    return isOther ? [] : [{ port: stablePath, description, isPresent: true, users: own }];
  });
  const onWifi = users.filter(({ isRNode, port }) => isRNode && !port.startsWith("/"));
  return [...plugged, ...[...new Set(onWifi.map(({ port }) => port))].map((it) => named(it, true))];
}

function isThere(port: string): boolean {
  return !port.startsWith("/") || existsSync(port);
}

/** The boards that are or could become RNodes, and those that jobs were run on. It opens none. */
export async function surveyRadios(
  users: readonly RadioUser[],
  jobs: RadioJobs,
  folder: string,
): Promise<Radio[]> {
  const unplaced = new Set(jobs.kept);
  const radios: Radio[] = [];
  for (const { users: own, ...place } of await placesOf(users)) {
    const key = (await Target.at(place.port).catch(() => undefined))?.key;
    let job: RadioJob | undefined;
    for (const kept of unplaced) {
      if (kept.target.key !== key && !(await kept.target.isAt(place.port))) continue;
      unplaced.delete(kept);
      job = kept.job;
    }
    const user = own.find(({ report }) => report && healthOf(report));
    const facts = { ...factsFromJob(job), ...(user && factsFromDriver(user, folder)) };
    radios.push({ ...place, interfaces: own.map(({ name }) => name), ...facts, job });
  }
  for (const { job, target } of unplaced) {
    const isPresent = (await target.presentName()) !== undefined;
    // Another board may be the next in its socket.
    if (!isPresent && job.state === "done") jobs.stop(job.id);
    else
      radios.push({
        port: job.port,
        description: undefined,
        isPresent,
        interfaces: [],
        ...factsFromJob(job),
        job,
      });
  }
  return radios;
}
