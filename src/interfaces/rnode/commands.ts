/** The first byte of a KISS frame to or from an RNode, as of firmware 1.86. */
export const Command = {
  data: 0x00,
  frequency: 0x01,
  bandwidth: 0x02,
  txPower: 0x03,
  spreadingFactor: 0x04,
  codingRate: 0x05,
  radioState: 0x06,
  radioLock: 0x07,
  detect: 0x08,
  implicitLength: 0x09,
  leave: 0x0a,
  airtimeLimitShort: 0x0b,
  airtimeLimitLong: 0x0c,
  promiscuous: 0x0e,
  ready: 0x0f,
  /** Community Edition only, as is `listRadios`. Either side sends it to say which radio is meant. */
  selectRadio: 0x1f,
  receivedCount: 0x21,
  sentCount: 0x22,
  rssi: 0x23,
  snr: 0x24,
  channelLoad: 0x25,
  physicalParameters: 0x26,
  battery: 0x27,
  contentionWindow: 0x28,
  temperature: 0x29,
  displayBrightness: 0x45,
  bluetooth: 0x46,
  board: 0x47,
  platform: 0x48,
  mcu: 0x49,
  firmwareVersion: 0x50,
  readEeprom: 0x51,
  writeEeprom: 0x52,
  saveTncSettings: 0x53,
  deleteTncSettings: 0x54,
  reset: 0x55,
  deviceHash: 0x56,
  deviceSignature: 0x57,
  setFirmwareHash: 0x58,
  wipeEeprom: 0x59,
  hashes: 0x60,
  firmwareUpdate: 0x61,
  bluetoothPin: 0x62,
  displayAddress: 0x63,
  displayTimeout: 0x64,
  ledBrightness: 0x65,
  displayRotation: 0x67,
  reconditionDisplay: 0x68,
  ignoreInterference: 0x69,
  wifiMode: 0x6a,
  wifiSsid: 0x6b,
  wifiPassword: 0x6c,
  /** The answer holds the WiFi password. */
  readWifiSettings: 0x6d,
  wifiChannel: 0x6e,
  listRadios: 0x71,
  wifiAddress: 0x84,
  wifiNetmask: 0x85,
  error: 0x90,
} as const;

/** On a board with several radios these concern the selected one, and the rest the whole board. */
export const RADIO_COMMANDS: ReadonlySet<number> = new Set([
  Command.data,
  Command.frequency,
  Command.bandwidth,
  Command.txPower,
  Command.spreadingFactor,
  Command.codingRate,
  Command.radioState,
  Command.radioLock,
  Command.airtimeLimitShort,
  Command.airtimeLimitLong,
  Command.ready,
  Command.rssi,
  Command.snr,
  Command.channelLoad,
  Command.physicalParameters,
  Command.contentionWindow,
]);

/** The argument of `Command.error`. */
export const ErrorCode = {
  radioInit: 0x01,
  transmitFailed: 0x02,
  eepromLocked: 0x03,
  queueFull: 0x04,
  memoryLow: 0x05,
  modemTimeout: 0x06,
} as const;

export const RadioState = { off: 0x00, on: 0x01 } as const;

/** Each is sent as its index. */
export const BLUETOOTH_MODES = ["off", "on", "pair"] as const;
export const WIFI_MODES = ["off", "station", "ap"] as const;

export const Platform = { avr: 0x90, esp32: 0x80, nrf52: 0x70 } as const;

export const Mcu = { atmega1284p: 0x91, atmega2560: 0x92, esp32: 0x81, nrf52: 0x71 } as const;

/** The argument of `Command.hashes`, repeated as the first byte of its answer. */
export const HashKind = {
  expectedFirmware: 0x01,
  actualFirmware: 0x02,
  bootloader: 0x03,
} as const;

export const DETECT_REQUEST = 0x73;
export const DETECT_RESPONSE = 0x46;

/** Asks for a one-byte setting without changing it. Four-byte settings are asked for with zero. */
export const QUERY = 0xff;

/** The argument of `reset` and `wipeEeprom`, and of the `reset` that a board sends at boot. */
export const CONFIRM = 0xf8;

/** Signal levels travel as dBm plus this. */
export const RSSI_OFFSET = 157;

/** The longest packet that the firmware sends. A longer one vanishes. */
export const MAX_PACKET_BYTES = 508;

export const BAUD_RATE = 115_200;
export const WIFI_PORT = 7633;
