import { InterfaceFault } from "../interface-type.js";
import type { Board } from "./board.js";
import { HashKind, Platform } from "./commands.js";
import type { Conversation } from "./conversation.js";
import { askHash } from "./questions.js";

const EEPROM_FAULTS = {
  blank: "the board is not provisioned: its EEPROM is blank.",
  half_written: "the board is not provisioned: its EEPROM is half written.",
  bad_checksum: "its EEPROM is locked with a bad checksum.",
} as const;

export function radioStaysOff(code: string, portName: string, cause: string): InterfaceFault {
  return new InterfaceFault(code, `the radio on ${portName} stays off: ${cause}`);
}

/** Why a board that answers keeps its radio off, which it never says. Undefined if nothing shows. */
export async function diagnose(
  conversation: Conversation,
  { eeprom, platform }: Board,
): Promise<InterfaceFault | undefined> {
  const { portName } = conversation;
  const port = portName.startsWith("/") ? portName : `tcp://${portName}`;
  const fixable = (code: string, cause: string, job = "repair"): InterfaceFault => {
    const fix = `Mend it under Radios in the panel, or run rngate rnode ${job} ${port}`;
    return radioStaysOff(code, portName, `${cause} ${fix}`);
  };

  if (eeprom && eeprom.state !== "provisioned") {
    return fixable(`rnode_eeprom_${eeprom.state}`, EEPROM_FAULTS[eeprom.state]);
  }
  if (conversation.hasPrinted("noModem")) {
    const cause = "the firmware finds no LoRa chip, so it may be for another board.";
    return fixable("rnode_no_modem", cause, "install");
  }
  if (platform === Platform.avr) return undefined;

  const expected = await askHash(conversation, HashKind.expectedFirmware);
  const actual = await askHash(conversation, HashKind.actualFirmware);
  if (expected === undefined || actual === undefined || expected === actual) return undefined;
  return /^(0+|f+)$/.test(expected)
    ? fixable("rnode_hash_unset", "its firmware hash is not set.")
    : fixable("rnode_hash_wrong", "its firmware hash is that of another firmware.");
}
