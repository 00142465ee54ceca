import { listBoards } from "../../../firmware-tools/boards/listing.js";
import type { BoardReport } from "../../../firmware-tools/jobs/shapes.js";
import { HEALTH_WORDING, SIGNATURE_WORDING } from "../../../firmware-tools/jobs/wording.js";
import { printJson, table } from "../terminal.js";
import type { RNodeFlags } from "./flags.js";

type Row = readonly [label: string, text: string | undefined];

export function printBoards({ json }: RNodeFlags): void {
  const boards = listBoards();
  const rows = boards.map((each) => [each.name, each.label, each.chipLabel, each.bands.join(", ")]);
  if (json) printJson(boards);
  else console.log(table([["Name", "Board", "Chip", "Bands"], ...rows]).join("\n"));
}

function hex(byte: number): string {
  return byte.toString(16).padStart(2, "0");
}

function settingRows({ settings }: BoardReport): Row[] {
  if (!settings) return [];
  const { tnc, wifiMode, wifiSsid, wifiAddress, displayTimeoutSeconds: timeout } = settings;
  const channel =
    tnc &&
    `${tnc.frequencyHz / 1e6} MHz, ${tnc.bandwidthHz / 1e3} kHz, ${tnc.txPowerDbm} dBm, SF${tnc.spreadingFactor}, 4/${tnc.codingRate}`;
  return [
    ["Mode", channel ? `TNC, on ${channel}` : "host"],
    ["Bluetooth", settings.bluetooth],
    ["WiFi", wifiMode === "off" ? wifiMode : `${wifiMode}, "${wifiSsid}", address ${wifiAddress}`],
    [
      "Display",
      `brightness ${settings.displayBrightness}${timeout ? `, dark after ${timeout} s` : ""}`,
    ],
    ["LED", settings.ledBrightness?.toString()],
    ["Avoids interference", settings.interferenceAvoidance ? "yes" : "no"],
  ];
}

export function printBoard(board: BoardReport, port: string): void {
  const { identity, signature, hashes } = board;
  const { remedy } = HEALTH_WORDING[board.health];
  const rows: Row[] = [
    ["Model", identity?.description],
    ["Codes", identity && `${hex(identity.product)}:${hex(identity.model)}:${identity.revision}`],
    [
      "Serial number",
      identity && `${identity.serialNumber}, made ${identity.madeAt?.slice(0, 10)}`,
    ],
    ["Chip", board.chip],
    ["Board", board.chip && board.boards.join(" or ")],
    ["Firmware", board.firmware],
    ["Hash", hashes?.actual],
    ["Expected hash", hashes?.expected === hashes?.actual ? undefined : hashes?.expected],
    ["Signature", signature && SIGNATURE_WORDING[signature]],
    ...settingRows(board),
    ["Next", remedy && `rngate rnode ${remedy} ${port}`],
  ];
  const given = rows.flatMap(([label, text]) => (text ? [[`  ${label}`, text]] : []));
  console.log(table(given).join("\n"));
}
