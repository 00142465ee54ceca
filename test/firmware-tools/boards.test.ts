import fc from "fast-check";
import { expect, test } from "vitest";
import {
  BOARDS,
  bandsOf,
  boardByName,
  boardsReporting,
  boardsWithChip,
  firmwareAccepts,
  modelFor,
} from "../../firmware-tools/boards/index.js";
import { boards as simulated } from "../../firmware-tools/simulator/boards.js";
import { RNODE_MODELS } from "../../src/interfaces/rnode/models.js";

const names = (boards) => boards.map(({ name }) => name);

test("every model has a board, and every board its own name and label", () => {
  const covered = new Set(BOARDS.flatMap(({ modelCodes }) => modelCodes));
  expect(covered).toEqual(new Set(RNODE_MODELS.map(({ code }) => code)));
  expect(new Set(names(BOARDS)).size).toBe(BOARDS.length);
  expect(new Set(BOARDS.map(({ label }) => label)).size).toBe(BOARDS.length);
});

test("the low band is below 600 MHz, and the high band above", () => {
  for (const { name, models } of BOARDS) {
    expect(models.low?.band?.highest ?? 0, name).toBeLessThan(600e6);
    expect(models.high.band?.lowest ?? Infinity, name).toBeGreaterThan(600e6);
  }
});

test("the simulator's boards agree with the table", () => {
  for (const [name, { chip, boardCode, product, model }] of Object.entries(simulated)) {
    expect(boardByName(name)).toMatchObject({ chip, boardCode, product });
    expect(firmwareAccepts(boardCode, product, model), name).toBe(true);
  }
  expect(firmwareAccepts(0x3a, 0xc1, 0xb9)).toBe(false);
  expect(firmwareAccepts(0x51, 0xc1, 0x12)).toBe(false);
});

test("a board is found by what it reports, and only the TCXO cannot be told", () => {
  const ambiguous = BOARDS.filter((board) => {
    const found = boardsReporting({ ...board, model: board.models.high.code });
    expect(found).toContain(board);
    return found.length > 1;
  });
  expect(names(ambiguous)).toEqual(["lora32-v2.1", "lora32-v2.1-tcxo"]);
  expect(names(boardsReporting({ boardCode: 0x33 }))).toEqual(["t-beam", "t-beam-sx126x"]);
  const wrongFirmware = { boardCode: 0x42, product: 0xc1, model: 0xca };
  expect(names(boardsReporting(wrongFirmware))).toEqual(["heltec-v3"]);
  expect(boardsReporting({ boardCode: 0x99 })).toEqual([]);
});

test("a USB id orders the boards of a chip, and rules none out", () => {
  expect(boardsWithChip("esp32s3", "10c4:ea60")[0].name).toBe("heltec-v3");
  expect(boardsWithChip("esp32s3", "10c4:ea60")).toHaveLength(boardsWithChip("esp32s3").length);
  const megas = BOARDS.filter(({ usbIds }) => usbIds.includes("2341:0042"));
  expect(names(megas)).toEqual(["homebrew-2560"]);
});

test("a band is asked for only where there are two", () => {
  expect(modelFor(boardByName(" Heltec_V3 "), "low").code).toBe(0xc5);
  expect(() => modelFor(boardByName("heltec-v3"), undefined)).toThrow(/--band low/);
  expect(modelFor(boardByName("heltec-v4"), undefined).code).toBe(0xc8);
  expect(() => modelFor(boardByName("heltec-v4"), "low")).toThrow(/not made for the low band/);
  expect(bandsOf(boardByName("generic-esp32"))).toHaveLength(1);
});

test("any other name is refused with the nearest one", () => {
  expect(() => boardByName("heltecv3")).toThrow(/Did you mean heltec-v3/);
  fc.assert(
    fc.property(fc.string(), (name) => {
      expect(() => boardByName(`${name}!`)).toThrow(/There is no board/);
    }),
  );
});
