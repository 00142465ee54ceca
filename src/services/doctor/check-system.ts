import { messageOf } from "../../errors.js";
import type { SystemClient } from "../../system/client.js";
import { concernsOf, helperConcern } from "../system/concerns.js";
import type { Examined } from "./findings.js";

export async function checkSystem(client: SystemClient): Promise<Examined> {
  try {
    const state = await client.call("state", {});
    const { temperatureCelsius: celsius, undervoltage } = state;
    const heat =
      celsius === undefined
        ? "The board tells no temperature"
        : `The processor is at ${Math.round(celsius)} °C`;
    const power = undervoltage ? "is watched" : "cannot be read";
    return { detail: `${heat}, and the supply voltage ${power}.`, findings: concernsOf(state) };
  } catch (error) {
    return { detail: "The box was asked.", findings: [helperConcern(messageOf(error))] };
  }
}
