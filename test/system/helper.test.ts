import { once } from "node:events";
import { existsSync, readdirSync, statSync } from "node:fs";
import { connect, Socket } from "node:net";
import { join } from "node:path";
import { PassThrough, Readable } from "node:stream";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { SystemClient } from "../../src/system/client.js";
import type { UpdateState } from "../../src/system/contract.js";
import { readJsonLine } from "../../src/system/lines.js";
import { runProgram } from "../../src/system/programs.js";
import { VERSION } from "../../src/version.js";
import { put } from "../support/fake-machine.js";
import { fakeBundle, type SystemBox, startSystem } from "../support/system.js";
import { sleep, until } from "../support/wait.js";

function upload(box: SystemBox, bundle: Buffer): Promise<UpdateState> {
  return box.client.installUpdate(Readable.from([bundle]), bundle.length);
}

function phase(box: SystemBox, wanted: UpdateState["phase"]): Promise<UpdateState> {
  return until(`the update to be ${wanted}`, async () => {
    const { update } = await box.client.call("state", {});
    return update.phase === wanted && update;
  });
}

async function send(box: SystemBox, text: string): Promise<unknown> {
  const socket = connect(box.socket).end(text);
  await once(socket, "connect");
  return readJsonLine(socket).finally(() => socket.destroy());
}

describe("the state", () => {
  it("tells of the board, its network and its slots", async () => {
    const box = await startSystem();
    const state = await box.client.call("state", {});
    expect(state).toMatchObject({
      name: "rngate",
      model: "Raspberry Pi 3 Model B Rev 1.2",
      temperatureCelsius: 47.2,
      undervoltage: { now: false, sinceBoot: false },
      problems: [],
    });
    expect(state.devices).toEqual([
      { name: "eth0", kind: "ethernet", connected: true, addresses: ["192.168.1.7/24"] },
      { name: "wlan0", kind: "wifi", connected: false, addresses: [] },
    ]);
    expect(state.slots).toEqual([
      { name: "A", version: VERSION, booted: true, next: true, good: true },
      { name: "B", booted: false, next: false, good: true },
    ]);
  });

  it("knows of a dip in voltage that nobody watched, even after the log has lost it", async () => {
    const box = await startSystem();
    box.machine.setUndervoltage(true);
    box.machine.setUndervoltage(false);
    const expected = { now: false, sinceBoot: true };
    expect((await box.client.call("state", {})).undervoltage).toEqual(expected);
    box.machine.kernelLog = "";
    expect((await box.client.call("state", {})).undervoltage).toEqual(expected);
  });

  it("gives the rest when a program fails", async () => {
    const box = await startSystem();
    box.machine.broken.add("rauc");
    const { problems, devices } = await box.client.call("state", {});
    expect([problems, devices.length]).toEqual([["rauc failed: it is broken."], 2]);
  });
});

describe("the helper", () => {
  it("sets a name that lasts", async () => {
    const box = await startSystem();
    await box.client.call("setName", { name: "roof" });
    expect(box.machine.hostname).toBe("roof");
    box.machine.hostname = "localhost";
    await box.powerOn();
    expect(box.machine.hostname).toBe("roof");
  });

  it("sets the time and the next start's floor, unless the network gives the time", async () => {
    const box = await startSystem();
    const nowMs = Date.UTC(2026, 0, 2, 3, 4, 5);
    put(box.host.paths.clockFloor, "");
    await box.client.call("setTime", { nowMs });
    expect((await box.client.call("state", {})).time).toEqual({ nowMs, synchronised: false });
    expect(statSync(box.host.paths.clockFloor).mtimeMs).toBe(nowMs);
    put(box.host.paths.synchronised, "");
    const again = box.client.call("setTime", { nowMs });
    await expect(again).rejects.toMatchObject({ code: "time_synchronised" });
  });

  it("answers before it reboots, and erases everything for a factory reset", async () => {
    const box = await startSystem();
    const { gateway, i2pd, sshHostKeys, lostAndFound, system } = box.host.paths;
    const folders = [gateway, i2pd, sshHostKeys, lostAndFound];
    for (const folder of folders) put(join(folder, "deep/key"), "secret");
    await box.client.call("setName", { name: "roof" });
    await box.client.call("factoryReset", {});
    expect(box.machine.reboots).toBe(0);
    await box.advance(2000);
    expect(box.machine.reboots).toBe(1);
    await box.powerOn();
    expect([...folders, system].flatMap((each) => readdirSync(each))).toEqual([]);
    expect(box.machine.hostname).toBe("rngate");
  });

  it.each([
    ["setName", { name: "-f" }, "The name must be"],
    ["setName", { name: "roof\n" }, "The name must be"],
    ["setName", {}, 'It must have "name"'],
    ["setTime", { nowMs: 0 }, "between the years"],
    ["tryWifi", { mode: "client", ssid: "é".repeat(17) }, "1 to 32 bytes"],
    ["tryWifi", { mode: "client", ssid: "a", password: "hunter2\n[ipv4]" }, "8 to 63"],
    ["tryWifi", { mode: "accessPoint", ssid: "a" }, 'It must have "password"'],
    ["setHotspotPassword", "hunter2", "It must have Object"],
    ["setServices", { i2pd: true, direwolf: { soundCard: "hw:0\nhunter2" } }, "ALSA name"],
    ["installUpdate", { sizeBytes: 2 ** 31 }, "1 GiB"],
    ["constructor", {}, "no such call"],
  ])("refuses %s with %j, runs nothing, and quotes nothing", async (call, input, why) => {
    const box = await startSystem();
    await box.advance(500);
    box.machine.commands.length = 0;
    const answer = await send(box, `${JSON.stringify({ call, input })}\n`);
    const error = { code: "invalid_argument", message: expect.stringContaining(why) };
    expect([answer, box.machine.commands]).toEqual([{ error }, []]);
    expect(JSON.stringify(answer)).not.toContain("hunter2");
  });

  it.each([
    ["hunter2\n", "the message is not JSON"],
    ['{"call"', "the connection ended early"],
    ["[".repeat(70_000), "the message is longer than 65536 bytes"],
  ])("names what is wrong with a broken request (%#)", async (text, why) => {
    const message = `The request was not read: ${why}.`;
    expect(await send(await startSystem(), text)).toMatchObject({ error: { message } });
  });

  it("takes 60 changes a minute", async () => {
    const box = await startSystem();
    const change = () => box.client.call("setServices", { i2pd: false });
    for (let count = 0; count < 60; count++) await change();
    await expect(change()).rejects.toMatchObject({ code: "busy" });
    await box.advance(60_000);
    expect(await change()).toEqual({});
  });

  it("is absent without its variable, and unreachable without its socket", async () => {
    expect(SystemClient.fromEnvironment({})).toBeUndefined();
    const box = await startSystem();
    await box.advance(70_000, { mayLeave: true });
    const calling = box.client.call("state", {});
    await expect(calling).rejects.toMatchObject({ code: "system_unreachable" });
  });
});

describe("an update", () => {
  it("may take longer to check than its upload may pause", async () => {
    const PAUSE_MS = 1000;
    const { setTimeout } = Socket.prototype;
    const hurry = vi.spyOn(Socket.prototype, "setTimeout").mockImplementation(function (ms, then) {
      return setTimeout.call(this, ms === 60_000 ? PAUSE_MS : ms, then);
    });
    onTestFinished(() => hurry.mockRestore());
    const box = await startSystem();
    await expect(box.client.installUpdate(new PassThrough(), 1000)).rejects.toThrow();
    await phase(box, "failed");

    box.machine.checkGate = sleep(2 * PAUSE_MS);
    expect(await upload(box, fakeBundle())).toMatchObject({ phase: "installing" });
    await phase(box, "installed");
  });

  it("shows its progress, and holds off a reboot, another update and the helper's exit", async () => {
    const box = await startSystem();
    const gate = new PassThrough();
    box.machine.installGate = once(gate, "open");
    const installing = { phase: "installing", percent: 40, version: "9.9.9" };
    expect(await upload(box, fakeBundle({}, 3_000_000))).toEqual(installing);
    expect(statSync(box.host.paths.bundle).size).toBe(3_000_000);
    await expect(box.client.call("reboot", {})).rejects.toMatchObject({ code: "busy" });
    await expect(upload(box, fakeBundle({}, 3_000_000))).rejects.toMatchObject({ code: "busy" });
    await box.advance(120_000, { mayLeave: true });
    gate.emit("open");
    await phase(box, "installed");
    const { slots } = await box.client.call("state", {});
    expect(slots[1]).toMatchObject({ name: "B", version: "9.9.9", next: true, booted: false });
    expect(existsSync(box.host.paths.bundle)).toBe(false);
  });

  it.each(["running", "rolledBack", "interrupted"])(
    "is told as %s after a restart",
    async (outcome) => {
      const box = await startSystem();
      if (outcome === "interrupted") box.machine.installGate = new Promise(() => {});
      await upload(box, fakeBundle());
      if (outcome !== "interrupted") await phase(box, "installed");
      await box.powerOn({ isNewSlotBroken: outcome === "rolledBack" });
      expect((await box.client.call("state", {})).lastUpdate).toEqual({
        version: "9.9.9",
        outcome,
      });
      expect(existsSync(box.host.paths.bundle)).toBe(false);
    },
  );

  it("is refused unsigned, before anything is installed", async () => {
    const box = await startSystem();
    await expect(upload(box, fakeBundle({ signed: false }))).rejects.toMatchObject({
      code: "update_refused",
      message: expect.stringContaining("It is not signed."),
    });
    expect(box.machine.commands.join()).not.toContain("rauc install");
    expect(existsSync(box.host.paths.bundle)).toBe(false);
  });

  it("fails with the reason when it is for another device", async () => {
    const box = await startSystem();
    await upload(box, fakeBundle({ compatible: false }));
    expect((await phase(box, "failed")).message).toContain("another kind of device");
  });

  it("can be sent again after an upload that broke off", async () => {
    const box = await startSystem();
    const body = new PassThrough();
    const sending = box.client.installUpdate(body, 1000);
    body.write(Buffer.alloc(400));
    await until("40%", async () => (await phase(box, "receiving")).percent === 40);
    body.destroy(new Error("the browser left"));
    await expect(sending).rejects.toThrow("The upload stopped after 400 of 1000 bytes");
    await upload(box, fakeBundle());
    expect((await phase(box, "installed")).version).toBe("9.9.9");
  });
});

describe("a program", () => {
  it("gets its arguments as they are, and gives its lines as they come", async () => {
    const lines: string[] = [];
    await runProgram("printf", ["%s\\n", "$HOME; a", "*"], { onLine: (line) => lines.push(line) });
    expect(lines).toEqual(["$HOME; a", "*"]);
  });

  it.each([
    ["sleep", ["60"], 20, "sleep failed: it took too long."],
    ["rngate-absent", [], 60_000, "rngate-absent failed: it is not installed."],
    ["ls", ["/absent"], 60_000, "No such file or directory."],
  ])("that fails says why: %s", async (program, args, timeoutMs, message) => {
    await expect(runProgram(program, args, { timeoutMs })).rejects.toThrow(message);
  });
});
