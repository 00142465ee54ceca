import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import type { Config } from "../../src/config/config.js";
import { parseConfig } from "../../src/config/parse.js";
import { interfaceTypes } from "../../src/interfaces/registry.js";
import { ServiceKeeper } from "../../src/system/service-keeper.js";
import { wantedBy } from "../../src/system/wanted-services.js";
import { put } from "../support/fake-machine.js";
import { startSystem } from "../support/system.js";
import { until } from "../support/wait.js";

const CARD = "direwolf:\n  sound_card: plughw:1,0\n  ptt: gpio:-17\n";
const I2P = "type: I2PInterface, connectable: yes";
const KISS = 'type: KISSInterface, port: "tcp://127.0.0.1"';

function configOf(keys: string, rest = ""): Config {
  const enabled = keys.includes("enabled") ? "" : ", enabled: yes";
  const text = `${rest}interfaces:\n  Radio: { ${keys}${enabled} }\n`;
  return parseConfig("config.yaml", Buffer.from(text), interfaceTypes).config;
}

describe("a config", () => {
  it.each([
    [I2P, true],
    [`${I2P}, sam_address: "localhost:7656"`, true],
    [`${I2P}, sam_address: "192.0.2.1:7656"`, false],
    [`${I2P}, enabled: no`, false],
  ])("with %s asks for i2pd: %s", (keys, i2pd) => {
    expect(wantedBy(configOf(keys, CARD))).toEqual({ services: { i2pd } });
  });

  it.each([
    [KISS, 1200, "N0CALL"],
    [
      'type: AX25KISSInterface, port: "tcp://localhost:8001", callsign: n1abc, ssid: 0',
      1200,
      "N1ABC",
    ],
    [
      "type: TCPClientInterface, target_host: 127.0.0.1, target_port: 8001, kiss_framing: yes, bitrate: 9600",
      9600,
      "N0CALL",
    ],
  ])("with %s asks for Dire Wolf", (keys, modem, callsign) => {
    const direwolf = { soundCard: "plughw:1,0", ptt: "gpio:-17", modem, callsign };
    expect(wantedBy(configOf(keys, CARD))).toEqual({ services: { i2pd: false, direwolf } });
  });

  it.each([
    ['type: KISSInterface, port: "tcp://192.0.2.1"', CARD, undefined],
    [KISS, "", expect.stringContaining("Set sound_card")],
    [`${KISS}, bitrate: 1000`, CARD, expect.stringContaining("Set its bitrate")],
  ])("with %s gets no Dire Wolf", (keys, rest, problem) => {
    expect(wantedBy(configOf(keys, rest))).toEqual({ services: { i2pd: false }, problem });
  });

  it("is told the line of a bad PTT", () => {
    expect(() => configOf(KISS, "direwolf:\n  ptt: rts:/etc/passwd\n")).toThrow(":2: ptt must be");
  });

  it("reads a sound card's comma in rnsd's format", () => {
    const text = Buffer.from("[direwolf]\nsound_card = plughw:1,0\n");
    const { settings } = parseConfig("config", text, interfaceTypes).config;
    expect(settings.direwolf).toEqual({ sound_card: "plughw:1,0", ptt: "vox" });
  });
});

it("runs each program while the config asks for it, also after the helper failed", async () => {
  const box = await startSystem();
  const { client, host, machine } = box;
  put(join(host.paths.gpio, "gpiochip512/label"), "pinctrl-bcm2835\n");
  put(join(host.paths.gpio, "gpiochip512/base"), "512\n");
  let config = configOf(KISS, CARD);
  let problem: string | undefined;
  const onProblem = (text: string | undefined): void => {
    problem = text;
  };
  const keeper = new ServiceKeeper({ client, clock: host.clock, config: () => config, onProblem });
  await keeper.update();
  expect([...machine.units]).toEqual(["rngate-direwolf.service"]);
  expect(readFileSync(host.paths.direwolf, "utf8")).toContain("\nPTT GPIO -529\n");

  config = configOf(I2P, CARD);
  machine.broken.add("systemctl");
  await keeper.update();
  expect(problem).toContain("systemctl failed");
  machine.broken.clear();
  await box.advance(30_000);
  await until("the second try", () => problem === undefined);
  expect([[...machine.units], existsSync(host.paths.direwolf)]).toEqual([["i2pd.service"], false]);
});
