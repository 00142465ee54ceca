import { InterfaceFault } from "../interface-type.js";
import type { Board } from "./board.js";
import { Command, HashKind, Platform } from "./commands.js";
import type { Conversation } from "./conversation.js";

const HASH_BYTES = 32;

const START_AFRESH = "rnodeconf --eeprom-backup, then --eeprom-wipe, then --autoinstall";

const EEPROM_FAULTS = {
  blank: "the board is not provisioned: its EEPROM is blank. Run rnodeconf --autoinstall",
  half_written: `the board is not provisioned: its EEPROM is half written. Run ${START_AFRESH}`,
  bad_checksum: `its EEPROM is locked with a bad checksum. Run ${START_AFRESH}`,
} as const;

function askHash(conversation: Conversation, kind: number): Promise<string | undefined> {
  const read = (answer: Buffer): string | undefined =>
    answer.length === 1 + HASH_BYTES && answer[0] === kind ? answer.toString("hex", 1) : undefined;
  return conversation.ask({ command: Command.hashes, argument: [kind], read });
}

export function radioStaysOff(code: string, portName: string, cause: string): InterfaceFault {
  return new InterfaceFault(code, `the radio on ${portName} stays off: ${cause}`);
}

/** Why a board that answers keeps its radio off, which it never says. Undefined if nothing shows. */
export async function diagnose(
  conversation: Conversation,
  { eeprom, platform }: Board,
): Promise<InterfaceFault | undefined> {
  const fault = (code: string, cause: string): InterfaceFault =>
    radioStaysOff(code, conversation.portName, cause);
  const fixable = (code: string, cause: string): InterfaceFault =>
    fault(code, `${cause} on its USB port, with the gateway stopped.`);

  if (eeprom && eeprom.state !== "provisioned") {
    return fixable(`rnode_eeprom_${eeprom.state}`, EEPROM_FAULTS[eeprom.state]);
  }
  if (conversation.hasPrinted("noModem")) {
    const cause = "the firmware finds no LoRa chip, so it may be for another board.";
    return fixable("rnode_no_modem", `${cause} Run rnodeconf --autoinstall`);
  }
  if (platform === Platform.avr) return undefined;

  const expected = await askHash(conversation, HashKind.expectedFirmware);
  const actual = await askHash(conversation, HashKind.actualFirmware);
  if (expected === undefined || actual === undefined || expected === actual) return undefined;
  const fix = `If you trust the installed firmware, run rnodeconf --firmware-hash ${actual}`;
  return /^(0+|f+)$/.test(expected)
    ? fixable("rnode_hash_unset", `its firmware hash is not set. ${fix}`)
    : fixable("rnode_hash_wrong", `its firmware hash is that of another firmware. ${fix}`);
}
