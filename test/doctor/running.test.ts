import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadConfig } from "../../src/config/load.js";
import { Gateway } from "../../src/gateway.js";
import { systemClock } from "../../src/host/clock.js";
import { Capture } from "../../src/services/capture/capture.js";
import { checkRadios } from "../../src/services/doctor/check-radios.js";
import { examineRunning } from "../../src/services/doctor/doctor.js";
import { silentLogger } from "../../src/telemetry/logger.js";
import { Child } from "../support/child.js";
import { gatewayFolder, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { RawPeer } from "../support/raw-peer.js";
import { losslessChannel, rnodeOnPty } from "../support/simulated-rnode.js";
import { testScope } from "../support/test-scope.js";
import { Remote } from "../support/traffic.js";
import { seededRandom } from "../support/virtual-time.js";
import { until } from "../support/wait.js";

const LORA = { frequency: 869_525_000, bandwidth: 125_000, spreadingfactor: 8, codingrate: 5 };

async function radio(scope, keys = {}, board = {}, channel = losslessChannel()) {
  const { usb } = await rnodeOnPty(scope, channel, board);
  return { type: "RNodeInterface", port: usb.path, txpower: 14, ...LORA, ...keys };
}

async function started(scope, interfaces, rest = {}) {
  const folder = gatewayFolder(scope, { interfaces, ...rest });
  const gateway = await Gateway.start({ folder, config: loadConfig(folder), log: silentLogger });
  scope.defer(() => gateway.stop());
  const examine = () => examineRunning(gateway, folder);
  let findings = [];
  return {
    folder,
    gateway,
    examine,
    allUp: () =>
      until("all up", () => gateway.status().interfaces.every((it) => it.state === "up")),
    finds: (code) =>
      until(
        () => `${code} in ${JSON.stringify(findings)}`,
        async () => {
          ({ findings } = await examine());
          return findings.find((finding) => finding.code === code);
        },
      ),
  };
}

function announces(count, options) {
  const random = seededRandom(count);
  return Array.from({ length: count }, () => new Remote(random).announce(options));
}

test("a healthy gateway passes every check, from its first moment and with stamped traffic", async () => {
  const scope = testScope();
  const port = await freePort();
  const interfaces = { Hub: tcpServer(port, { ingress_control: false }), LoRa: await radio(scope) };
  const stamps = { enforce_stamps: true, destination_cost: 2 };
  const { gateway, examine, allUp } = await started(scope, interfaces, { stamps });
  expect((await examine()).findings).toEqual([]);
  await allUp();
  (await RawPeer.connect(scope, port)).send(...announces(3, { stamp: 2 }));
  await until("the paths", () => gateway.status().paths === 3);
  const { findings, checks } = await examine();
  expect(findings).toEqual([]);
  expect(checks.map(({ result }) => result)).toEqual(Array(11).fill("passed"));
});

test("a held serial port names its holder, and a taken TCP port its number", async () => {
  const scope = testScope();
  const [LoRa, port] = [await radio(scope), await freePort()];
  const holder = new Child(scope, ["flock", "-F", LoRa.port, "sh", "-c", "echo held; read _"]);
  await holder.waitFor(/held/);
  await (await started(scope, { First: tcpServer(port) })).allUp();
  const { gateway, finds, examine } = await started(scope, { LoRa, "Hub 2": tcpServer(port) });
  await until("the refusal", () => gateway.status().interfaces[0].code === "serial_busy");
  expect((await finds("serial_busy")).problem).toContain(`sh (process ${holder.process.pid})`);
  expect(await finds("port_in_use")).toMatchObject({
    severity: "error",
    problem: expect.stringContaining(`TCP port ${port}`),
    fix: expect.stringContaining("choose another port"),
    page: "#/interfaces/edit/Hub%202",
  });
  expect((await examine()).findings).toHaveLength(2);
});

test("a board that keeps its radio off is diagnosed", async () => {
  const scope = testScope();
  const { finds } = await started(scope, { LoRa: await radio(scope, {}, { eeprom: "blank" }) });
  expect(await finds("rnode_eeprom_blank")).toMatchObject({
    check: "radios",
    severity: "error",
    fix: expect.stringContaining("rngate rnode repair /"),
  });
});

test("of two radios, the one on the wrong spreading factor is found to hear nothing", async () => {
  const scope = testScope();
  const [channel, port] = [losslessChannel(), await freePort()];
  const listening = await started(scope, {
    Right: await radio(scope, {}, {}, channel),
    Wrong: await radio(scope, { spreadingfactor: 9 }, {}, channel),
  });
  const LoRa = await radio(scope, {}, {}, channel);
  const talking = await started(scope, { Hub: tcpServer(port), LoRa });
  await Promise.all([listening.allUp(), talking.allUp()]);
  const reports = () => listening.gateway.status().interfaces;
  await until("some silence", () => reports().every((it) => it.radio.seconds >= 3));
  const capture = new Capture(listening.gateway.endpoint.router, systemClock);
  capture.watch();
  (await RawPeer.connect(scope, port)).send(...announces(1));
  const status = await until("a packet", () => {
    const now = listening.gateway.status();
    return now.interfaces[0].radio.received.announce && now;
  });
  expect(capture.packets.after(0)[0].item.signal).toMatchObject({ rssiDbm: -72, snrDb: 9.25 });
  const patienceSeconds = status.interfaces[1].radio.seconds;
  expect(checkRadios({ live: { status } }, patienceSeconds).findings).toMatchObject([
    {
      code: "radio_hears_nothing",
      interface: "Wrong",
      fix: expect.stringContaining("869.525 MHz, 125 kHz and spreading factor 9"),
    },
  ]);
});

test("a peer without stamps is explained once, and so is a config broken since the start", async () => {
  const scope = testScope();
  const port = await freePort();
  const Hub = tcpServer(port, { enforce_stamps: true });
  const { folder, finds, examine } = await started(scope, { Hub });
  (await RawPeer.connect(scope, port)).send(...announces(1));
  expect((await finds("stamps_missing")).fix).toContain("enforce_stamps");
  appendFileSync(join(folder, "config.yaml"), "reticulum: [\n");
  expect((await examine()).findings).toMatchObject([
    { code: "config_unusable", fix: expect.stringContaining("will not start again") },
    { code: "stamps_missing", interface: "Hub" },
  ]);
});

test("a flood of announces from TCP crowds a radio, but not one that took the advice", async () => {
  const scope = testScope();
  const port = await freePort();
  const { allUp, finds, examine } = await started(scope, {
    Uplink: tcpServer(port, { ingress_control: false, mode: "boundary" }),
    Crowded: await radio(scope),
    Advised: await radio(scope, { mode: "internal" }),
  });
  await allUp();
  (await RawPeer.connect(scope, port)).send(...announces(60));
  expect(await finds("uplink_crowds_radio")).toMatchObject({
    problem: expect.stringContaining("from Uplink"),
    fix: expect.stringContaining("boundary on Uplink and to internal on Crowded"),
  });
  expect((await examine()).findings).toMatchObject([{ interface: "Crowded" }]);
});

test("the two radios of one board do not count as rivals for its port", async () => {
  const scope = testScope();
  const { usb } = await rnodeOnPty(scope, losslessChannel(), { board: "opencom-xl" });
  const Low = { vport: 0, txpower: 14, ...LORA };
  const High = { ...Low, vport: 1, frequency: 2_450_000_000, bandwidth: 812_500 };
  const Board = { type: "RNodeMultiInterface", port: usb.path, Low, High };
  const { gateway, allUp, examine } = await started(scope, { Board });
  await allUp();
  expect(gateway.status().interfaces).toHaveLength(2);
  expect((await examine()).findings).toEqual([]);
});
