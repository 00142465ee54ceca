import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { unzipSync } from "fflate";
import { describe, it } from "vitest";
import { BoardPort } from "../../firmware-tools/flash/board-port.js";
import { flashNrf, identifyNrf, leaveNrfBootloader } from "../../firmware-tools/flash/nrf.js";
import { NRF_PATIENCE } from "../../firmware-tools/flash/nrf-bootloader.js";
import { NrfAddress } from "../../firmware-tools/simulator/installed.js";
import { boardToFlash, scopeOf } from "../firmware-tools/nrf-avr-rig.js";
import { UsbMachine } from "../interfaces/serial/usb-machine.js";
import { runToEnd } from "../support/child.js";
import { projectRoot } from "../support/python.js";
import { until } from "../support/wait.js";

const NRFUTIL = join(projectRoot, ".cache/peers/nrfutil/bin/adafruit-nrfutil");
const HASTY = { ...NRF_PATIENCE, resetMs: 300 };
/** The start and init packets, then ten chunks. */
const STOP_PACKET = 12;

function rak(context, options = {}) {
  return boardToFlash(scopeOf(context), { board: "rak4631", nativeUsb: true, ...options });
}

async function expectFlashed({ expect }, { rnode, request }) {
  const { application, firmwareHash } = request.image;
  expect(rnode.flash.read(NrfAddress.application, application.length)).toEqual(application);
  await until("the firmware to start", () => rnode.running);
  expect(rnode.installed).toMatchObject({ version: [1, 86], hash: firmwareHash });
}

/** A RAK4631 in a fake sysfs, which comes back under the next name after every reset. */
async function rakOnUsb(context, { bootloaderSerial }) {
  const scope = scopeOf(context);
  const machine = new UsbMachine(scope);
  const names: string[] = [];
  const list = (name, device) =>
    machine.link(`/sys/class/tty/${name}/device`, machine.path(machine.addDevice(device)));
  const appear = (inBootloader: boolean) => {
    if (names.length > 0) machine.removePort(names.at(-1));
    const name = `ttyACM${names.length + 1}`;
    names.push(name);
    const serial = inBootloader ? bootloaderSerial : "5F1C20A7";
    list(name, { socket: "1-1.2", id: inBootloader ? "239a:002a" : "239a:8029", serial });
    return machine.path(`/dev/${name}`);
  };

  list("ttyACM0", { socket: "1-1.1", id: "239a:002a", serial: "77AA01B3" });
  const bystander = await rak(context, { blank: true, path: machine.path("/dev/ttyACM0") });
  const roots = { sys: machine.path("/sys"), dev: machine.path("/dev") };
  const board = await rak(context, { roots, path: appear(false), onReturn: appear });
  return { board, bystander, names, machine, roots };
}

// Alone, because adafruit-nrfutil waits fixed times and repeats nothing.
it("leaves the same bytes as adafruit-nrfutil, from a package that it made", async (t) => {
  const scope = scopeOf(t);
  const ours = await rak(t, { bytes: 13_000 });
  // It reopens the port once, 1.5 s after the touch, so this one does not go away meanwhile.
  const theirs = await rak(t, { nativeUsb: false });
  const [bin, zip] = ["rnode.bin", "rnode.zip"].map((name) => join(scope.folder(), name));
  writeFileSync(bin, ours.request.image.application);
  // As the firmware's Makefile and rnodeconf call it.
  const pack = ["genpkg", "--dev-type", "0x0052", "--application", bin, zip];
  t.expect(await runToEnd(scope, [NRFUTIL, "dfu", ...pack])).toMatchObject({ code: 0 });
  const flash = ["serial", "--package", zip, "-p", theirs.usb.path, "-b", "115200", "-t", "1200"];
  const judge = await runToEnd(scope, [NRFUTIL, "dfu", ...flash]);
  t.expect(judge.stdout).toContain("Device programmed.");

  const initPacket = Buffer.from(unzipSync(readFileSync(zip))["rnode.dat"]);
  await flashNrf({ ...ours.request, image: { ...ours.request.image, initPacket } });
  await expectFlashed(t, ours);
  await expectFlashed(t, { rnode: theirs.rnode, request: ours.request });
  const [written, judged] = [ours, theirs].map(({ rnode }) => rnode.flash.read(0, 0x100000));
  t.expect(written.equals(judged)).toBe(true);
});

describe.concurrent("flashing an nRF52840", () => {
  it("touches the firmware, writes the application and spares the file system", async (t) => {
    const board = await rak(t);
    const files = Buffer.from("the EEPROM lives here");
    board.rnode.flash.program(NrfAddress.userData, files);
    await flashNrf(board.request);
    await expectFlashed(t, board);
    t.expect(board.rnode.flash.read(NrfAddress.userData, files.length)).toEqual(files);
    t.expect(board.advice).toEqual([]);
    const chunks = Array.from({ length: 10 }, (_, index) => (index * 512) / 5000);
    t.expect(board.shares).toEqual([...chunks, 1]);
  });

  it.for([
    ["the same serial number", "5F1C20A7"],
    ["another serial number", "0B44C9D2"],
  ])("follows a bootloader with %s to its new name", async ([, bootloaderSerial], t) => {
    const { board, bystander, names, machine } = await rakOnUsb(t, { bootloaderSerial });
    t.expect(await identifyNrf(board.request)).toBe("firmware");
    await flashNrf(board.request);
    await expectFlashed(t, board);
    t.expect(names).toEqual(["ttyACM1", "ttyACM2", "ttyACM3"]);
    t.expect(await board.request.port.find()).toBe(machine.path("/dev/ttyACM3"));
    t.expect(bystander.rnode.installed).toBeUndefined();
  });

  it.for([
    ["the start packet's acknowledgement is lost", { loseAcknowledgementOf: 0 }],
    ["a chunk's acknowledgement is lost", { loseAcknowledgementOf: 6 }],
    ["the last acknowledgement is lost", { loseAcknowledgementOf: STOP_PACKET }],
    ["an acknowledgement comes after a repeat", { delayAcknowledgement: { of: 4, ms: 1300 } }],
    ["a chunk is damaged", { corruptPacket: 7 }],
    ["the stop packet is damaged", { corruptPacket: STOP_PACKET }],
  ])("carries on when %s", async ([, fault], t) => {
    const board = await rak(t, { blank: true, faults: { nrf: fault } });
    await flashNrf(board.request);
    await expectFlashed(t, board);
    t.expect(Object.values(fault)).toEqual([undefined]);
    t.expect(board.shares.filter((share) => share === 0)).toHaveLength(1);
  });

  it("asks for RST twice when the touch is ignored, and goes on once it is pressed", async (t) => {
    const board = await rak(t, { faults: { needsButton: true } });
    const flashing = flashNrf(board.request, HASTY);
    await until("the advice", () => board.advice.length > 0);
    t.expect(board.rnode.installed?.version).toEqual([1, 80]);
    board.rnode.press("doublePress");
    await flashing;
    await expectFlashed(t, board);
    t.expect(board.advice).toEqual(["Press RST on the board twice, quickly.", undefined]);
  });

  it("leaves a board with another chip as it was", async (t) => {
    const { rnode, request } = await rak(t, { board: "lora32-v2.1" });
    const { image } = (await rak(t)).request;
    const flashing = flashNrf({ ...request, image }, { ...HASTY, buttonMs: 1 });
    await t.expect(flashing).rejects.toMatchObject({ code: "bootloader_silent" });
    t.expect(rnode.counters.boots).toBe(1);
    t.expect(rnode.installed?.version).toEqual([1, 80]);
  });

  it("refuses a damaged image before it resets the board", async (t) => {
    const { rnode, request } = await rak(t);
    request.image.application[4000] ^= 1;
    await t.expect(flashNrf(request)).rejects.toThrow("does not match the CRC");
    t.expect(rnode.running).toBe(true);
    t.expect(rnode.counters.boots).toBe(1);
  });

  it("reports flash that does not hold what was written", async (t) => {
    const board = await rak(t, { blank: true });
    board.rnode.flash.badBitAt = NrfAddress.application + 4500;
    const flashing = flashNrf(board.request, HASTY);
    await t.expect(flashing).rejects.toMatchObject({ code: "flash_verify_failed" });

    board.rnode.flash.badBitAt = undefined;
    await board.usb.unplug();
    await board.usb.plugIn();
    await flashNrf(board.request);
    await expectFlashed(t, board);
  });

  it("gives up on a bootloader that resets at every init packet", async (t) => {
    const { request, shares } = await rak(t, { blank: true });
    // A SoftDevice that the board does not have, which only the bootloader can know.
    request.image.initPacket.writeUInt16LE(0x0123, 10);
    await t.expect(flashNrf(request)).rejects.toMatchObject({ code: "flash_failed" });
    t.expect(shares.filter((share) => share === 0)).toHaveLength(3);
  });
});

describe.concurrent("an interrupted nRF52840", () => {
  it.for([
    ["the start packet", { interruptAfterCommands: 0 }],
    ["the init packet", { interruptAfterCommands: 1 }],
    ["the middle of a chunk", { interruptAfterBytes: 2300 }],
    ["the stop packet", { interruptAfterCommands: STOP_PACKET }],
  ])("is finished by a second run after a power cut at %s", async ([where, faults], t) => {
    const board = await rak(t, { faults });
    board.rnode.press("doublePress");
    await board.usb.settled();
    const first = flashNrf(board.request).catch((error) => error);
    await until("the power cut", () => !board.rnode.powered);
    board.stop.abort(new Error("called off"));
    t.expect(await first).toMatchObject({ message: "called off" });

    await board.usb.plugIn();
    t.expect(board.rnode.inBootloader).toBe(where !== "the start packet");
    await flashNrf({ ...board.request, signal: t.signal });
    await expectFlashed(t, board);
  });

  it.for([{ interruptAfterBytes: 1000 }, { interruptAfterCommands: STOP_PACKET }])(
    "starts again by itself when it is plugged back in after %o",
    async (faults, t) => {
      const board = await rak(t, { blank: true, faults });
      const flashing = flashNrf(board.request);
      await until("the power cut", () => !board.rnode.powered);
      await board.usb.plugIn();
      await flashing;
      await expectFlashed(t, board);
    },
  );

  // After five chunks the bootloader waits for sequence number 0, which is the probe's own.
  it.for([2, 5, 6])("is finished after the host stopped at chunk %i", async (chunks, t) => {
    const board = await rak(t, { blank: true });
    const progress = (done) => done === chunks * 512 && board.stop.abort(new Error("called off"));
    await t.expect(flashNrf({ ...board.request, progress })).rejects.toThrow("called off");
    await flashNrf({ ...board.request, signal: t.signal });
    await expectFlashed(t, board);
  });
});

describe.concurrent("an nRF52840's bootloader", () => {
  it("is recognised and left with the firmware unharmed", async (t) => {
    const { rnode, usb, request } = await rak(t);
    rnode.press("doublePress");
    await usb.settled();
    t.expect(await identifyNrf(request)).toBe("bootloader");
    t.expect(rnode.inBootloader).toBe(true);
    t.expect(await leaveNrfBootloader(request)).toBe(true);
    await until("the firmware to start", () => rnode.running);
    t.expect(rnode.installed?.version).toEqual([1, 80]);
    t.expect(await identifyNrf(request)).toBeUndefined();
  });

  it("cannot be left without firmware", async (t) => {
    const { request } = await rak(t, { blank: true });
    t.expect(await leaveNrfBootloader(request)).toBe(false);
  });

  it("is not looked for behind another maker's USB id", async (t) => {
    const { machine, roots, bystander } = await rakOnUsb(t, { bootloaderSerial: "" });
    machine.addDevice({ socket: "1-1.1", id: "10c4:ea60" });
    const port = await BoardPort.at(bystander.usb.path, roots);
    t.expect(await identifyNrf({ ...bystander.request, port })).toBeUndefined();
  });
});
