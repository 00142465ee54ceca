import { BLUETOOTH_MODES, Command, Platform } from "../../src/interfaces/rnode/commands.js";
import { Offset, SET, WIFI_TEXT_BYTES, WifiOffset } from "../../src/interfaces/rnode/eeprom.js";
import { BOARDS } from "../boards/index.js";
import type { Feature } from "../boards/table.js";
import type { Hardware } from "./firmware.js";
import { long } from "./reports.js";

type Store = (hardware: Hardware, value: number, argument: Buffer) => void;

const PINS = 1_000_000;
/** How long the imagined phone takes to try pairing, which is when an ESP32 shows its PIN. */
const PHONE_MS = 300;

/** Values outside the range are ignored without a word. */
function byteAt(offset: number, lowest = 0, highest = 255): Store {
  return ({ storage }, value) => {
    if (value >= lowest && value <= highest) storage.eeprom[offset] = value;
  };
}

function flaggedByteAt(offset: number, flag: number): Store {
  return ({ storage }, value) => {
    storage.eeprom[offset] = value;
    storage.eeprom[flag] = SET;
  };
}

function textAt(offset: number): Store {
  return ({ storage }, _value, argument) => {
    storage.wifiSettings.fill(0, offset, offset + WIFI_TEXT_BYTES + 1);
    storage.wifiSettings.set(argument.subarray(0, WIFI_TEXT_BYTES), offset);
  };
}

function addressAt(offset: number): Store {
  return ({ storage }, _value, argument) => storage.wifiSettings.set(argument, offset);
}

function rotate({ storage, reboot }: Hardware, quarterTurns: number): void {
  if (quarterTurns > 3) return;
  storage.eeprom[Offset.displayRotation] = quarterTurns;
  reboot();
}

function ignoreInterference({ storage, reboot }: Hardware, value: number): void {
  storage.eeprom[Offset.ignoreInterference] = Number(value > 0);
  reboot();
}

function switchBluetooth({ board, storage, channel, report }: Hardware, value: number): void {
  const mode = BLUETOOTH_MODES[value];
  if (mode) storage.eeprom[Offset.bluetooth] = mode === "off" ? 0 : SET;
  if (mode !== "pair") return;
  const { environment } = channel;
  const pin = Math.floor(environment.random() * PINS);
  const show = (): void => report([Command.bluetoothPin, long(pin)]);
  if (board.platform === Platform.nrf52) show();
  else environment.after(PHONE_MS, show);
}

const PREFERENCES = new Map<number, readonly [Feature | undefined, Store]>([
  [Command.displayBrightness, ["display", byteAt(Offset.displayBrightness)]],
  [Command.displayAddress, ["display", byteAt(Offset.displayAddress)]],
  [
    Command.displayTimeout,
    ["display", flaggedByteAt(Offset.displayTimeout, Offset.displayTimeoutSet)],
  ],
  [Command.displayRotation, ["display", rotate]],
  [Command.ledBrightness, ["led", flaggedByteAt(Offset.ledBrightness, Offset.ledSet)]],
  [Command.ignoreInterference, [undefined, ignoreInterference]],
  [Command.bluetooth, ["bluetooth", switchBluetooth]],
  [Command.wifiMode, ["wifi", byteAt(Offset.wifiMode, 0, 2)]],
  [Command.wifiChannel, ["wifi", byteAt(Offset.wifiChannel, 1, 13)]],
  [Command.wifiSsid, ["wifi", textAt(WifiOffset.ssid)]],
  [Command.wifiPassword, ["wifi", textAt(WifiOffset.password)]],
  [Command.wifiAddress, ["wifi", addressAt(WifiOffset.address)]],
  [Command.wifiNetmask, ["wifi", addressAt(WifiOffset.netmask)]],
]);

/** Whether the command sets a preference. A build without the feature ignores it. */
export function storePreference(hardware: Hardware, code: number, argument: Buffer): boolean {
  const preference = PREFERENCES.get(code);
  if (!preference) return false;
  const [feature, store] = preference;
  const build = BOARDS.find(({ boardCode }) => boardCode === hardware.board.boardCode);
  if (!feature || build?.features.includes(feature))
    store(hardware, argument.readUInt8(0), argument);
  return true;
}
