import { InterfaceFault, InterfaceUnavailable } from "../interface-type.js";
import { Command, DETECT_REQUEST, DETECT_RESPONSE } from "./commands.js";
import type { Conversation } from "./conversation.js";
import { type Eeprom, parseEeprom } from "./eeprom.js";
import { modelByCode, type RNodeModel } from "./models.js";
import { askByte } from "./questions.js";

/** What a board says of itself. Other firmwares leave some of it unanswered. */
export interface Board {
  readonly firmware: string;
  readonly platform: number | undefined;
  readonly mcu: number | undefined;
  readonly eeprom: Eeprom | undefined;
  readonly eepromHex: string | undefined;
  readonly model: RNodeModel | undefined;
}

/** Opening the port can reset a board. The long pauses let a bootloader time out undisturbed. */
const DETECT_WAITS_MS = [400, 400, 2500, 1000, 1000, 2500];
const OLDEST_FIRMWARE = { major: 1, minor: 52 };

export function stoppedAnswering(portName: string): InterfaceUnavailable {
  const message = `the RNode on ${portName} stopped answering. Check its cable and its power.`;
  return new InterfaceUnavailable("rnode_silent", message);
}

export async function detect(conversation: Conversation): Promise<void> {
  const detected = await conversation.ask({
    command: Command.detect,
    argument: [DETECT_REQUEST],
    read: (answer) => (answer.length === 1 && answer[0] === DETECT_RESPONSE) || undefined,
    waitsMs: DETECT_WAITS_MS,
  });
  if (detected) return;

  const port = conversation.portName;
  if (conversation.hasPrinted("inBootloader")) {
    const message = `the board on ${port} is in its bootloader. Press its RST button, without holding BOOT or PRG.`;
    throw new InterfaceFault("rnode_in_bootloader", message);
  }
  const message = `no RNode answers on ${port}. Check the port, and that no other program uses the board. After flashing, press its RST button. A new board needs firmware: install it under Radios in the panel, or with rngate rnode install ${port}`;
  throw new InterfaceUnavailable("rnode_not_detected", message);
}

export async function askFirmware(
  conversation: Conversation,
  oldest = OLDEST_FIRMWARE,
): Promise<string> {
  const version = await conversation.ask({
    command: Command.firmwareVersion,
    argument: [0],
    read: (answer) => (answer.length === 2 ? answer.readUInt16BE(0) : undefined),
  });
  if (version === undefined) throw stoppedAnswering(conversation.portName);

  const firmware = `${version >> 8}.${String(version & 0xff).padStart(2, "0")}`;
  const { major, minor } = oldest;
  if (version >= (major << 8) + minor) return firmware;
  const message = `the RNode on ${conversation.portName} has firmware ${firmware}, and ${major}.${minor} or later is needed. Update it under Radios in the panel, or with rngate rnode update.`;
  throw new InterfaceFault("rnode_firmware_old", message);
}

export async function identify(conversation: Conversation): Promise<Board> {
  const firmware = await askFirmware(conversation);
  const platform = await askByte(conversation, Command.platform);
  const mcu = await askByte(conversation, Command.mcu);
  const read = (answer: Buffer): Buffer | undefined => parseEeprom(answer) && Buffer.from(answer);
  const bytes = await conversation.ask({ command: Command.readEeprom, argument: [0], read });
  const eeprom = bytes && parseEeprom(bytes);
  const model = eeprom?.state === "provisioned" ? modelByCode(eeprom.model) : undefined;
  return { firmware, platform, mcu, eeprom, eepromHex: bytes?.toString("hex"), model };
}
