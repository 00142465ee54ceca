import type { SystemState } from "../../system/contract.js";
import type { Finding } from "../doctor/findings.js";

/** From here on a Raspberry Pi slows itself down. */
const HOT_CELSIUS = 80;

const PAGE = "#/system";
const BETTER_POWER =
  "Use a stronger power supply, or a shorter and thicker cable. Give USB radios a powered hub.";

type Sensors = Pick<SystemState, "temperatureCelsius" | "undervoltage">;
type Concern = Omit<Finding, "page">;

function powerConcerns({ undervoltage }: Sensors): Concern[] {
  const code = "system_undervoltage";
  if (undervoltage?.now) {
    const problem = "The supply voltage is too low, which can reset radios and damage the card.";
    return [{ severity: "error", code, problem, fix: BETTER_POWER }];
  }
  if (!undervoltage?.sinceBoot) return [];
  const problem = "The supply voltage has been too low since the last start.";
  return [{ severity: "warning", code, problem, fix: BETTER_POWER }];
}

function heatConcerns({ temperatureCelsius = 0 }: Sensors): Concern[] {
  if (temperatureCelsius < HOT_CELSIUS) return [];
  // Without the reading, or each new degree would be logged.
  const problem = `The processor is at ${HOT_CELSIUS} °C or more, and slows itself down.`;
  const fix = "Shade the case, let air through it, or fit a heat sink.";
  return [{ severity: "warning", code: "system_hot", problem, fix }];
}

/** What is wrong with the box, for the notices and the doctor alike. */
export function concernsOf(state: Sensors): Finding[] {
  const concerns = [...powerConcerns(state), ...heatConcerns(state)];
  return concerns.map((concern) => ({ ...concern, page: PAGE }));
}

export function helperConcern(problem: string): Finding {
  const fix = "Routing goes on. If it lasts, switch the power off and on.";
  return { severity: "warning", code: "system_unreachable", problem, fix, page: PAGE };
}
