import type { BoardReport } from "../../../firmware-tools/jobs/shapes.js";
import { Target } from "../../../firmware-tools/jobs/target.js";
import { configFileIn, holdsConfig } from "../../config/load.js";
import { messageOf, RngateError } from "../../errors.js";
import { surveyPorts } from "../../host/ports/survey.js";
import { modelByCode } from "../../interfaces/rnode/models.js";
import { checkAgainstModel } from "../../interfaces/rnode/tuning.js";
import { parseQuantity } from "../../schema/units.js";
import type { Applied, Edit } from "../../services/config-manager/shapes.js";
import { applyWhileStopped } from "../../services/config-manager/stopped.js";
import { askForChange, isRunning, printApplied } from "../config-changes.js";
import { portUsers } from "../ports.js";
import { printable, printableLines } from "../terminal.js";
import type { RNodeFlags } from "./flags.js";
import { askLine, askYesOrNo, canAsk } from "./prompt.js";

const MAX_ANSWER_LENGTH = 100;

/** The frequency has no default: what is allowed depends on the place and the licence. */
const QUESTIONS = [
  ["frequency", "Frequency, the same as your peers' and allowed where you are, in MHz or Hz", ""],
  ["bandwidth", "Bandwidth", "125 kHz"],
  ["spreadingfactor", "Spreading factor", "8"],
  ["codingrate", "Coding rate", "5"],
  ["txpower", "Transmit power in dBm", "7"],
] as const;

async function askFor(question: string, byDefault: string): Promise<string> {
  const answer = await askLine(byDefault ? `${question} [${byDefault}]:` : `${question}:`);
  return answer.slice(0, MAX_ANSWER_LENGTH) || byDefault || askFor(question, byDefault);
}

async function askForSection(port: string, { identity }: BoardReport): Promise<Edit> {
  const name = await askFor("Name of the interface", "LoRa");
  const set: Record<string, string> = { type: "RNodeInterface", port };
  for (const [key, question, byDefault] of QUESTIONS) set[key] = await askFor(question, byDefault);
  if (/^\d{3,4}([.,]\d+)?$/.test(set.frequency ?? "")) {
    set.frequency = `${set.frequency?.replace(",", ".")} MHz`;
  }
  const model = identity && modelByCode(identity.model);
  const frequency = parseQuantity(set.frequency ?? "", "Hz");
  const txpower = parseQuantity(set.txpower ?? "", "dBm");
  if (model && frequency && txpower !== undefined) checkAgainstModel({ frequency, txpower }, model);
  return { kind: "interface", name, isNew: true, set };
}

async function apply(edit: Edit, { config }: RNodeFlags): Promise<Applied> {
  if (await isRunning(config)) {
    return askForChange({ config, rollback: false }, "config-edit", { edits: [edit] });
  }
  return applyWhileStopped(config, {
    source: "command",
    mayRollBack: false,
    propose: (review) => review.edited([edit]),
  });
}

async function askAndAdd(port: string, board: BoardReport, flags: RNodeFlags): Promise<void> {
  do {
    try {
      const applied = await apply(await askForSection(port, board), flags);
      if (await isRunning(flags.config)) return printApplied(applied);
      return console.log(
        printable(`Added to ${configFileIn(flags.config)}. rngate run starts it.`),
      );
    } catch (error) {
      if (!(error instanceof RngateError) || error.code === "cancelled") throw error;
      console.error(printableLines(messageOf(error)));
    }
  } while (await askYesOrNo("Try again?"));
}

/** Says nothing for a board that an interface names already. */
export async function offerInterface(
  name: string,
  board: BoardReport,
  flags: RNodeFlags,
): Promise<void> {
  const target = await Target.at(name);
  let port = name;
  for (const found of (await surveyPorts(await portUsers(flags.config))).ports) {
    if (!(await target.isAt(found.path))) continue;
    if (found.interfaces.length > 0) return;
    port = found.stablePath;
  }
  const canAdd = canAsk(flags) && holdsConfig(flags.config);
  if (canAdd && (await askYesOrNo("Add it as an interface?"))) return askAndAdd(port, board, flags);
  console.log(
    printable(`To use it, add an RNodeInterface with port ${port}, in the panel or the config.`),
  );
}
