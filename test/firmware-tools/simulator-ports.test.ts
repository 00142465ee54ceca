import { once } from "node:events";
import { existsSync, lstatSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { isatty } from "node:tty";
import { SerialPort } from "serialport";
import { describe, expect, test } from "vitest";
import { losslessChannel, rnodeOnPty, rnodeOnTcp } from "../support/simulated-rnode.js";
import { testScope } from "../support/test-scope.js";
import { until } from "../support/wait.js";
import { Rig } from "./simulator-rig.js";

const DETECT = "c00873c0";
const DETECTED = "c00846c0";
const SWITCH_ON = "c00133b06c00c0020001e848c0030ec00407c00601c0";

/** The host's end of a stream, in hex. */
function hostOn(stream) {
  const host = {
    heard: "",
    closed: false,
    send: (text) => stream.write(Buffer.from(text, "hex")),
    hears: (text) =>
      until(
        () => `${text} in ${host.heard}`,
        () => host.heard.includes(text),
      ),
    closes: () => until("the port to close", () => host.closed),
  };
  stream.on("error", () => {});
  stream.on("data", (bytes) => {
    host.heard += bytes.toString("hex");
  });
  stream.on("close", () => {
    host.closed = true;
  });
  return host;
}

describe("WiFi", () => {
  async function client(scope, wifi) {
    const socket = connect(wifi.port, "127.0.0.1");
    scope.defer(() => socket.destroy());
    await once(socket, "connect");
    return Object.assign(hostOn(socket), { socket });
  }

  async function switchedOn() {
    const scope = testScope();
    const rig = new Rig();
    const { rnode, wifi } = await rnodeOnTcp(scope, rig.channel);
    const host = await client(scope, wifi);
    host.send(SWITCH_ON);
    await host.hears("c00601c0");
    rig.run(600);
    return { scope, rig, rnode, wifi, host };
  }

  test("hangs up and stops the radio after 6.5 s of silence, and no sooner", async () => {
    const { rig, rnode, wifi, host } = await switchedOn();
    rig.run(5800);
    host.send(DETECT);
    await host.hears(DETECTED);
    rig.run(6499);
    expect([rnode.radioOn, wifi.hangUps]).toEqual([true, 0]);
    rig.run(1);
    expect([rnode.radioOn, wifi.hangUps]).toEqual([false, 1]);
    await host.closes();
  });

  test("finishes a long burst before it hangs up", async () => {
    const { rig, rnode, wifi, host } = await switchedOn();
    host.send(`c000${"aa".repeat(500)}c0`.repeat(12));
    await until("a full queue", () => rnode.queuedPackets === 12);
    rig.run(9000);
    expect(wifi.hangUps).toBe(0);
    rig.run(1000);
    expect([rig.channel.transmissions.length, wifi.hangUps]).toEqual([24, 1]);
  });

  test("serves one client at a time, and keeps the radio on when it leaves", async () => {
    const { scope, rnode, wifi, host } = await switchedOn();
    const second = await client(scope, wifi);
    second.send(DETECT);
    host.send(DETECT);
    await host.hears(DETECTED);
    host.socket.end();
    await second.closes();
    expect(second.heard).toBe("");
    expect(rnode.radioOn).toBe(true);

    const third = await client(scope, wifi);
    third.send(DETECT);
    await third.hears(DETECTED);
  });

  test("drops its client when it reboots", async () => {
    const { rnode, host } = await switchedOn();
    host.send("c055f8c0");
    await host.closes();
    expect(rnode.running).toBe(false);
  });
});

describe("USB", () => {
  async function open(scope, path) {
    const port = new SerialPort({ path, baudRate: 115_200 });
    const close = () => new Promise((resolve) => port.close(resolve));
    scope.defer(close);
    await once(port, "open");
    // Unplugged in mid-read, the library never closes, so the kernel is asked, as the driver does.
    const closes = () => until("the hang-up", () => !port.isOpen || !isatty(port.port.fd));
    return Object.assign(hostOn(port), { close, closes });
  }

  test("goes when unplugged, and comes back under another name without its settings", async () => {
    const scope = testScope();
    const { rnode, usb } = await rnodeOnPty(scope, losslessChannel());
    const firstPath = usb.path;
    const before = await open(scope, firstPath);
    before.send(SWITCH_ON);
    await before.hears("c00601c0");
    await usb.unplug();
    await before.closes();
    expect([existsSync(firstPath), rnode.running]).toEqual([false, false]);

    await usb.plugIn(join(scope.folder(), "tty USB,1:"));
    await until("the boot", () => rnode.running);
    const after = await open(scope, usb.path);
    after.send("c004ffc0");
    await after.hears("c00400c0");
  });

  test("can reset the board at every opening", async () => {
    const scope = testScope();
    const { rnode, usb } = await rnodeOnPty(scope, losslessChannel(), { resetOnOpen: true });
    for (const boots of [2, 3]) {
      const link = () => lstatSync(usb.path, { bigint: true, throwIfNoEntry: false })?.ctimeNs;
      const used = link();
      const host = await open(scope, usb.path);
      await host.hears("c055f8c0");
      expect(rnode.counters.boots).toBe(boots);
      await host.close();
      await until("a fresh pty", () => link() && link() !== used);
    }
  });

  test("does not replace a file that is in its way", async () => {
    const scope = testScope();
    const path = join(scope.folder(), "notes");
    writeFileSync(path, "keep");
    await expect(rnodeOnPty(scope, losslessChannel(), { path })).rejects.toThrow(/EEXIST.*notes/);
    expect(readFileSync(path, "utf8")).toBe("keep");
  });
});
