// What an RNode, its bootloader or a TNC sends.
import assert from "node:assert/strict";
import { AcknowledgementReader } from "../../firmware-tools/flash/nrf-frames.js";
import { parseSettings } from "../../firmware-tools/provisioning/stored-settings.js";
import { boards } from "../../firmware-tools/simulator/boards.js";
import { Storage } from "../../firmware-tools/simulator/storage.js";
import { headerFrom, packetIn } from "../../src/interfaces/ax25/ui-frame.js";
import { Command } from "../../src/interfaces/rnode/commands.js";
import {
  checksumOf,
  EEPROM_BYTES,
  Offset,
  parseEeprom,
} from "../../src/interfaces/rnode/eeprom.js";
import { parseReport } from "../../src/interfaces/rnode/reports.js";
import { encodeFrame, KISS } from "../../src/wire/framing.js";
import { inPieces, oneOf, type Parser, prefixed, type Target } from "../target.js";

const WIFI_SECTOR_BYTES = 256;
const EEPROM = new Storage(boards["lora32-v2.1"], {}).eeprom;

function assertFinite(value: unknown): void {
  if (typeof value === "number") assert.ok(Number.isFinite(value));
  else if (value && typeof value === "object") Object.values(value).forEach(assertFinite);
}

const report: Parser = {
  seeds: () => [
    Buffer.of(Command.data, 1, 2, 3),
    Buffer.of(Command.snr, 0xf0),
    Buffer.of(Command.battery, 1, 87),
    prefixed(Command.channelLoad, Buffer.alloc(11, 9)),
  ],
  run(input) {
    const read = parseReport(input);
    if (!read) return false;
    assert.equal(
      read.kind === "packet",
      input[0] === Command.data,
      "an answer passed for a packet",
    );
    if (read.kind === "packet") assert.deepEqual(read.packet, input.subarray(1));
    else assertFinite(read);
    return true;
  },
};

const eeprom: Parser = {
  seeds: () => [Buffer.concat([EEPROM, Buffer.alloc(WIFI_SECTOR_BYTES, "valley\0")])],
  run(input) {
    const read = parseEeprom(input);
    if (input.length >= EEPROM_BYTES) {
      const sector = Buffer.alloc(WIFI_SECTOR_BYTES);
      input.copy(sector, 0, EEPROM_BYTES);
      assertFinite(parseSettings(input.subarray(0, EEPROM_BYTES), sector));
    }
    if (read?.state !== "provisioned") return false;
    assert.deepEqual(input.subarray(Offset.checksum, Offset.signature), checksumOf(input));
    assert.equal(read.model, input[Offset.model]);
    return true;
  },
};

const ax25: Parser = {
  seeds: () => [Buffer.concat([headerFrom("NOCALL", 7), Buffer.from("packet")])],
  run(input) {
    const written = Buffer.concat([headerFrom("NOCALL", 0), input]);
    if (input.length > 0) assert.deepEqual(packetIn(written), input);
    const packet = packetIn(input);
    if (packet) assert.ok(packet.length > 0 && (input.length - packet.length) % 7 === 2);
    return packet !== undefined;
  },
};

/** DFU frames are escaped as KISS frames are. */
function acknowledgement(next: number): Buffer {
  return encodeFrame(KISS, Buffer.of(next << 3, 0, 0, -(next << 3)));
}

const dfu: Parser = {
  seeds: () => [prefixed(2, Buffer.concat([0, 5, 7].map(acknowledgement)))],
  run(input) {
    const stream = input.subarray(1);
    const reader = new AcknowledgementReader();
    const found = inPieces(stream, input[0] ?? 0).flatMap((piece) => reader.read(piece));
    assert.deepEqual(found, new AcknowledgementReader().read(stream));
    for (const next of found) assert.ok(stream.includes(acknowledgement(next)));
    assert.equal(reader.read(acknowledgement(3)).at(-1), 3, "noise hid the next frame");
    return found.length > 0;
  },
};

export const target: Target = { maxBytes: 600, ...oneOf({ report, eeprom, ax25, dfu }) };
