import { createHash } from "node:crypto";
import {
  Command,
  DETECT_REQUEST,
  DETECT_RESPONSE,
  HashKind,
  Platform,
} from "../../src/interfaces/rnode/commands.js";
import { Offset } from "../../src/interfaces/rnode/eeprom.js";
import { type Board, isAvr } from "./boards.js";
import { long } from "./reports.js";
import type { Storage } from "./storage.js";

/** What the firmware concluded at boot. */
export interface SelfCheck {
  readonly complaint: string | undefined;
  readonly radioAllowed: boolean;
  readonly hashes: ReadonlyMap<number, Buffer>;
  readonly deviceHash: Buffer | undefined;
}

export function checkSelf(board: Board, storage: Storage): SelfCheck {
  const complaint = storage.eepromComplaint(board.boardCode);
  if (isAvr(board))
    return { complaint, radioAllowed: !complaint, hashes: new Map(), deviceHash: undefined };

  // With a rejected EEPROM the firmware never looks at its hashes, and reports zeros for both.
  const read = (hash: Buffer): Buffer =>
    complaint ? Buffer.alloc(hash.length) : Buffer.from(hash);
  const expected = read(storage.expectedFirmwareHash);
  const actual = read(storage.actualFirmwareHash);
  const hashes = new Map([
    [HashKind.expectedFirmware, expected],
    [HashKind.actualFirmware, actual],
  ]);
  // A real board puts its Bluetooth address before the signature.
  const signature = storage.eeprom.subarray(Offset.signature, Offset.lock);
  const deviceHash = read(createHash("sha256").update(signature).digest());
  return { complaint, radioAllowed: !complaint && expected.equals(actual), hashes, deviceHash };
}

/** The answer to a question about the board itself, if it has one. */
export function describeBoard(
  { board, storage, selfCheck }: { board: Board; storage: Storage; selfCheck: SelfCheck },
  code: number,
  argument: number,
): ArrayLike<number> | undefined {
  switch (code) {
    case Command.detect:
      return argument === DETECT_REQUEST ? [DETECT_RESPONSE] : undefined;
    case Command.firmwareVersion:
      return board.version;
    case Command.platform:
      return [board.platform];
    case Command.mcu:
      return [board.mcu];
    case Command.board:
      return [board.boardCode];
    case Command.readEeprom:
      return storage.eeprom;
    case Command.readWifiSettings:
      return board.platform === Platform.esp32 ? storage.wifiSettings : [];
    case Command.receivedCount:
    case Command.sentCount:
      return long(0);
    case Command.deviceHash:
      return argument === 0 ? undefined : selfCheck.deviceHash;
    case Command.hashes: {
      const hash = selfCheck.hashes.get(argument);
      return hash && [argument, ...hash];
    }
    default:
      return undefined;
  }
}
