import { InterfaceFault } from "../interface-type.js";
import { type Board, detect, identify, stoppedAnswering } from "./board.js";
import { Command, QUERY, RadioState } from "./commands.js";
import { BoardRestarted, type Conversation } from "./conversation.js";
import { diagnose, radioStaysOff } from "./diagnose.js";
import { findRadio } from "./find-radio.js";
import { modelOfRadio } from "./models.js";
import type { RNodeOptions } from "./options.js";
import {
  checkAgainstModel,
  mismatches,
  settingQuestion,
  TUNING_KEYS,
  type Tuning,
} from "./tuning.js";

export type RadioSettings = Tuning &
  Partial<Pick<RNodeOptions, "airtime_limit_short" | "airtime_limit_long">>;

export interface StartedRadio {
  readonly board: Board;
  /** As the radio reports it now that it is on. */
  readonly tuning: Tuning;
}

/** A fault that noise on the line, or a restart that an AVR board does not announce, explains. */
class MaybePassing extends InterfaceFault {}

const MAX_TRIES = 3;
const MAX_RESTARTS = 4;

async function readTuning(conversation: Conversation, toSet?: Tuning): Promise<Tuning> {
  const reported = { frequency: 0, bandwidth: 0, txpower: 0, spreadingfactor: 0, codingrate: 0 };
  for (const key of TUNING_KEYS) {
    const value = await conversation.ask(settingQuestion(key, toSet?.[key]));
    if (value === undefined) throw stoppedAnswering(conversation.portName);
    reported[key] = value;
  }
  return reported;
}

function requireMatch(portName: string, asked: Tuning, reported: Tuning): void {
  const differences = mismatches(asked, reported);
  if (differences.length === 0) return;
  const message = `the radio on ${portName} does not take its settings (${differences.join("; ")}), so nothing is sent. Check that the board can do them, and its cable and firmware.`;
  throw new MaybePassing("rnode_settings_mismatch", message);
}

/** Returns whether the radio is on afterwards. */
async function switchRadio(conversation: Conversation, state: number): Promise<boolean> {
  const read = (echo: Buffer): boolean | undefined => {
    if (echo.length !== 1) return undefined;
    const on = echo[0] === RadioState.on;
    // "On" is echoed twice, and the second can still be under way when we switch off.
    return on && state === RadioState.off ? undefined : on;
  };
  // The Community Edition does not echo "off" for a radio that was off already.
  const thenAsk = state === RadioState.off ? [QUERY] : undefined;
  const question = { command: Command.radioState, argument: [state], thenAsk, read };
  const on = await conversation.ask(question);
  if (on === undefined) throw stoppedAnswering(conversation.portName);
  return on;
}

/** Not confirmed, as older firmware is silent on them and the host keeps the limits itself. */
function setModesAndLimits(conversation: Conversation, options: RadioSettings): void {
  const setLimit = (command: number, percent = 0): void => {
    const hundredths = Math.round(percent * 100);
    conversation.tell(command, [hundredths >> 8, hundredths & 0xff]);
  };
  setLimit(Command.airtimeLimitShort, options.airtime_limit_short);
  setLimit(Command.airtimeLimitLong, options.airtime_limit_long);
  // Another program may have left these on, and they last until the board restarts.
  conversation.tell(Command.promiscuous, [0]);
  conversation.tell(Command.implicitLength, [0]);
}

async function tryToStart(
  conversation: Conversation,
  options: RadioSettings,
): Promise<StartedRadio> {
  const { portName, slot } = conversation;
  const modem = slot && (await findRadio(conversation, slot, options.frequency));
  // With the radio on, a board in TNC mode echoes new settings but does not apply them.
  await switchRadio(conversation, RadioState.off);
  const identified = await identify(conversation);
  const model = modelOfRadio(identified.model, slot?.vport ?? 0, modem);
  const board = { ...identified, model };
  if (model) checkAgainstModel(options, model);

  setModesAndLimits(conversation, options);
  requireMatch(portName, options, await readTuning(conversation, options));
  if (!(await switchRadio(conversation, RadioState.on))) {
    const cause =
      "the board gives no reason. Press its RST button; rngate rnode info may say more.";
    const { code, message } = radioStaysOff("rnode_radio_off", portName, cause);
    throw (await diagnose(conversation, board)) ?? new MaybePassing(code, message);
  }

  // Until now the echoes only repeated what we said. These come from the chip.
  const reported = await readTuning(conversation);
  const isGainStep = model?.amplified && reported.txpower <= model.maxPowerDbm;
  const tuning = isGainStep ? { ...reported, txpower: options.txpower } : reported;
  requireMatch(portName, options, tuning);
  return { board, tuning };
}

async function keepTrying(
  conversation: Conversation,
  options: RadioSettings,
  onDetected: () => void,
): Promise<StartedRadio> {
  let tries = 0;
  let restarts = 0;
  while (restarts <= MAX_RESTARTS) {
    try {
      await detect(conversation);
      onDetected();
      return await tryToStart(conversation, options);
    } catch (error) {
      if (error instanceof BoardRestarted) restarts++;
      else if (!(error instanceof MaybePassing) || ++tries === MAX_TRIES) throw error;
    }
  }
  const message = `the board on ${conversation.portName} keeps restarting. Its power supply may be too weak: try another cable or a powered hub.`;
  throw new InterfaceFault("rnode_restart_loop", message);
}

/** Brings the radio on with exactly these settings, or rejects with the reason. */
export function startRadio(
  conversation: Conversation,
  options: RadioSettings,
  onDetected: () => void,
): Promise<StartedRadio> {
  const start = (): Promise<StartedRadio> => keepTrying(conversation, options, onDetected);
  return conversation.slot ? conversation.slot.alone(start) : start();
}
