import { RngateError } from "../../src/errors.js";
import { Command, QUERY, RadioState } from "../../src/interfaces/rnode/commands.js";
import { modelByCode } from "../../src/interfaces/rnode/models.js";
import {
  checkAgainstModel,
  mismatches,
  settingQuestion,
  TUNING_KEYS,
  type Tuning,
} from "../../src/interfaces/rnode/tuning.js";
import type { RNodeClient } from "./client.js";
import type { RNodeInfo } from "./info.js";
import type { TncTuning } from "./settings-schema.js";

function asTuning(tnc: TncTuning): Tuning {
  return {
    frequency: tnc.frequencyHz,
    bandwidth: tnc.bandwidthHz,
    txpower: tnc.txPowerDbm,
    spreadingfactor: tnc.spreadingFactor,
    codingrate: tnc.codingRate,
  };
}

export function checkTncMode(tnc: TncTuning, { eeprom }: RNodeInfo): void {
  if (eeprom.state !== "provisioned") {
    const message = "The board is not provisioned, so its radio cannot start. Nothing was changed.";
    throw new RngateError("rnode_not_provisioned", message);
  }
  const model = modelByCode(eeprom.model);
  if (model) checkAgainstModel(asTuning(tnc), model);
}

/** Whether the radio is on afterwards. */
async function switchRadio(client: RNodeClient, state: number): Promise<boolean> {
  client.tell(Command.radioState, [state]);
  // Past the echoes, of which there may be none, one or two.
  await client.caughtUp();
  const read = (echo: Buffer): boolean | undefined =>
    echo.length === 1 ? echo[0] === RadioState.on : undefined;
  return client.require({ command: Command.radioState, argument: [QUERY], read });
}

/** The firmware saves what its radio runs with, and only while it runs. Nothing is sent on air. */
export async function enterTncMode(client: RNodeClient, tnc: TncTuning): Promise<void> {
  const asked = asTuning(tnc);
  const echoed = { ...asked };
  // A board that is in TNC mode already applies nothing while its radio is on.
  await switchRadio(client, RadioState.off);
  for (const key of TUNING_KEYS) {
    echoed[key] = await client.require(settingQuestion(key, asked[key]));
  }
  const differences = mismatches(asked, echoed).join("; ");
  if (differences) {
    const message = `The radio does not take these settings (${differences}), so they are not saved.`;
    throw new RngateError("rnode_settings_mismatch", message);
  }
  if (!(await switchRadio(client, RadioState.on))) {
    const message =
      "The radio stays off, so its settings cannot be saved. Run rngate rnode repair.";
    throw new RngateError("rnode_radio_off", message);
  }
  client.tell(Command.saveTncSettings, [0]);
}
