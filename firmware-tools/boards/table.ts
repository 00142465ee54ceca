import type { Chip } from "../flash/flasher.js";

export type Feature = "bluetooth" | "wifi" | "display" | "led";

/** What is particular to a board. All else follows from its chip and its models. */
export type Row = readonly [
  name: string,
  chip: Chip,
  boardCode: number,
  product: number,
  models: { readonly low?: number; readonly high: number },
  file: string,
  usbIds: readonly string[],
  features: readonly Feature[],
  more?: {
    /** Tells it from other boards whose models have the same name. */
    readonly variant?: string;
    /** A model that its firmware also takes, and that no band stands for. */
    readonly otherModel?: number;
    readonly flashMegabytes?: number;
    /** What holds an ESP chip in its loader, if it is not called BOOT. */
    readonly button?: string;
    readonly communityOnly?: true;
    readonly communityFile?: string;
  },
];

const CP210X = "10c4:ea60";
const CH340 = "1a86:7523";
const FTDI = ["0403:6001", "0403:6015"];
const BRIDGES = [CP210X, "1a86:55d4"];
const ESPRESSIF = "303a:1001";
const ARDUINO_MEGA = ["2341:0010", "2341:0042", CH340];
const ADAFRUIT_NRF = ["239a:8029", "239a:0029", "239a:002a"];
const HELTEC_NRF = ["239a:4405", "239a:8071", "239a:0071"];

const CLASSIC = ["bluetooth", "display"] as const;
const MODERN = [...CLASSIC, "wifi"] as const;

/** As of firmware 1.86. A name is what users give as `--board`, so it never changes. */
// biome-ignore format: a table reads best with a row to a line.
export const ROWS: readonly Row[] = [
  ["rnode-v1", "atmega1284p", 0x31, 0x03, { low: 0xa4, high: 0xa9 }, "rnode_firmware.hex", FTDI, []],
  ["homebrew-1284p", "atmega1284p", 0x31, 0xf0, { low: 0xff, high: 0xff }, "rnode_firmware.hex", [], [],
    { variant: "ATmega1284P", otherModel: 0xfe }],
  ["homebrew-2560", "atmega2560", 0x32, 0xf0, { low: 0xff, high: 0xff }, "rnode_firmware_m2560.hex", ARDUINO_MEGA, [],
    { variant: "ATmega2560", otherModel: 0xfe }],
  ["rnode-v2.0", "esp32", 0x40, 0x03, { low: 0xa3, high: 0xa8 }, "rnode_firmware_ng20.zip", BRIDGES, [...CLASSIC, "led"]],
  ["rnode-v2.1", "esp32", 0x41, 0x03, { low: 0xa2, high: 0xa7 }, "rnode_firmware_ng21.zip", BRIDGES, [...CLASSIC, "led"]],
  ["lora32-v1.0", "esp32", 0x39, 0xb2, { low: 0xba, high: 0xbb }, "rnode_firmware_lora32v10.zip", BRIDGES, CLASSIC],
  ["lora32-v2.0", "esp32", 0x36, 0xb0, { low: 0xb3, high: 0xb8 }, "rnode_firmware_lora32v20.zip", BRIDGES, CLASSIC],
  ["lora32-v2.1", "esp32", 0x37, 0xb1, { low: 0xb4, high: 0xb9 }, "rnode_firmware_lora32v21.zip", BRIDGES, CLASSIC],
  ["lora32-v2.1-tcxo", "esp32", 0x37, 0xb1, { low: 0xb4, high: 0xb9 }, "rnode_firmware_lora32v21_tcxo.zip", BRIDGES, CLASSIC,
    { variant: "TCXO" }],
  ["heltec-v2", "esp32", 0x38, 0xc0, { low: 0xc4, high: 0xc9 }, "rnode_firmware_heltec32v2.zip", [CP210X], CLASSIC,
    { flashMegabytes: 8, button: "PRG" }],
  ["t-beam", "esp32", 0x33, 0xe0, { low: 0xe4, high: 0xe9 }, "rnode_firmware_tbeam.zip", BRIDGES, CLASSIC,
    { variant: "SX1276 or SX1278" }],
  ["t-beam-sx126x", "esp32", 0x33, 0xe0, { low: 0xe3, high: 0xe8 }, "rnode_firmware_tbeam_sx1262.zip", BRIDGES, CLASSIC,
    { variant: "SX1262 or SX1268" }],
  ["feather-esp32", "esp32", 0x34, 0xf0, { low: 0xff, high: 0xff }, "rnode_firmware_featheresp32.zip", BRIDGES, ["bluetooth"],
    { variant: "Adafruit Feather ESP32" }],
  ["generic-esp32", "esp32", 0x35, 0xf0, { low: 0xff, high: 0xff }, "rnode_firmware_esp32_generic.zip", [...BRIDGES, CH340], ["bluetooth"],
    { variant: "generic ESP32", otherModel: 0xfe }],
  ["t3s3", "esp32s3", 0x42, 0x03, { low: 0xa1, high: 0xa6 }, "rnode_firmware_t3s3.zip", [ESPRESSIF], MODERN,
    { variant: "SX1262 or SX1268", communityFile: "rnode_firmware_t3s3_sx126x.zip" }],
  ["t3s3-sx127x", "esp32s3", 0x42, 0x03, { low: 0xa5, high: 0xaa }, "rnode_firmware_t3s3_sx127x.zip", [ESPRESSIF], MODERN,
    { variant: "SX1276 or SX1278" }],
  ["t3s3-sx1280", "esp32s3", 0x42, 0x03, { high: 0xac }, "rnode_firmware_t3s3_sx1280_pa.zip", [ESPRESSIF], MODERN,
    { variant: "SX1280, 2.4 GHz" }],
  ["heltec-v3", "esp32s3", 0x3a, 0xc1, { low: 0xc5, high: 0xca }, "rnode_firmware_heltec32v3.zip", [CP210X], MODERN,
    { flashMegabytes: 8, button: "PRG" }],
  ["heltec-v4", "esp32s3", 0x3f, 0xc3, { high: 0xc8 }, "rnode_firmware_heltec32v4pa.zip", [ESPRESSIF], MODERN,
    { flashMegabytes: 16, button: "PRG" }],
  ["t-beam-supreme", "esp32s3", 0x3d, 0xea, { low: 0xdb, high: 0xdc }, "rnode_firmware_tbeam_supreme.zip", [ESPRESSIF], MODERN],
  ["t-deck", "esp32s3", 0x3b, 0xd0, { low: 0xd4, high: 0xd9 }, "rnode_firmware_tdeck.zip", [ESPRESSIF], ["bluetooth", "wifi"],
    { button: "the trackball" }],
  ["xiao-s3", "esp32s3", 0x3e, 0xeb, { low: 0xde, high: 0xdd }, "rnode_firmware_xiao_esp32s3.zip", [ESPRESSIF], ["bluetooth", "wifi"],
    { flashMegabytes: 8 }],
  ["rak4631", "nrf52840", 0x51, 0x10, { low: 0x11, high: 0x12 }, "rnode_firmware_rak4631.zip", ADAFRUIT_NRF, CLASSIC],
  ["rak4631-sx1280", "nrf52840", 0x51, 0x10, { low: 0x13, high: 0x14 }, "rnode_firmware_rak4631_sx1280.zip", ADAFRUIT_NRF, CLASSIC,
    { communityOnly: true }],
  ["t-echo", "nrf52840", 0x44, 0x15, { low: 0x16, high: 0x17 }, "rnode_firmware_techo.zip", ADAFRUIT_NRF, CLASSIC],
  ["heltec-t114", "nrf52840", 0x3c, 0xc2, { low: 0xc6, high: 0xc7 }, "rnode_firmware_heltec_t114.zip", HELTEC_NRF, [...CLASSIC, "led"]],
  ["opencom-xl", "nrf52840", 0x52, 0x20, { high: 0x21 }, "rnode_firmware_opencom_xl.zip", ADAFRUIT_NRF, CLASSIC,
    { communityOnly: true }],
];
