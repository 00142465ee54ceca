import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { locatePort } from "../../../src/host/locate-port.js";
import { explainOpenFailure, openSerial } from "../../../src/host/serial.js";
import { InterfaceFault, InterfaceUnavailable } from "../../../src/interfaces/interface-type.js";
import { testScope } from "../../support/test-scope.js";
import { until } from "../../support/wait.js";
import { BareDevice } from "./support.js";

const open = (path: string) => openSerial({ path, baudRate: 115_200 }, new Map());

interface UsbDevice {
  socket: string;
  vendor?: string;
  serial?: string;
}

/** The parts of /sys that the kernel makes for USB serial ports. */
function fakeSystem() {
  const scope = testScope();
  const root = scope.folder();
  const roots = { sys: join(root, "sys"), dev: join(root, "dev") };
  mkdirSync(roots.dev);
  const configured = join(roots.dev, "ttyUSB0");
  const memory = new Map<string, string>();

  function plugIn(name: string, { socket, vendor = "10c4", serial }: UsbDevice): void {
    const device = join(roots.sys, "devices", "usb1", socket);
    const usbInterface = join(device, `${socket}:1.0`);
    const port = name.startsWith("ttyACM") ? usbInterface : join(usbInterface, name);
    rmSync(device, { recursive: true, force: true });
    mkdirSync(port, { recursive: true });
    writeFileSync(join(device, "idVendor"), `${vendor}\n`);
    writeFileSync(join(device, "idProduct"), "ea60\n");
    if (serial) writeFileSync(join(device, "serial"), `${serial}\n`);
    writeFileSync(join(usbInterface, "bInterfaceNumber"), "00\n");
    mkdirSync(join(roots.sys, "class", "tty", name), { recursive: true });
    symlinkSync(port, join(roots.sys, "class", "tty", name, "device"));
  }
  const unplug = (name: string) =>
    rmSync(join(roots.sys, "class", "tty", name), { recursive: true });

  /** The name of the port that would be opened, or the code of the refusal. */
  async function locate(): Promise<string> {
    try {
      const port = await locatePort(configured, memory, roots);
      port.remember();
      return basename(port.path);
    } catch (error) {
      expect(error).toBeInstanceOf(InterfaceUnavailable);
      return (error as InterfaceUnavailable).code;
    }
  }
  return { scope, roots, configured, memory, plugIn, unplug, locate };
}

describe("a USB device", () => {
  test("is opened under its new number, though another has taken the old one", async () => {
    const { scope, roots, configured, memory, plugIn, unplug } = fakeSystem();
    const settings = { path: configured, baudRate: 115_200 };
    const before = await new BareDevice(scope, configured).plugIn();
    plugIn("ttyUSB0", { socket: "1-1", serial: "A7C3" });
    const first = await openSerial(settings, memory, roots);
    first.remember();
    await before.unplug();
    await until("the loss", () => first.link.lost.aborted);
    await first.link.close();

    unplug("ttyUSB0");
    plugIn("ttyUSB0", { socket: "1-1", serial: "OTHER" });
    plugIn("ttyACM3", { socket: "1-2", serial: "A7C3" });
    await before.plugIn();
    const after = await new BareDevice(scope, join(roots.dev, "ttyACM3")).plugIn();
    const { link } = await openSerial(settings, memory, roots);
    link.write(Buffer.from("hello"));
    await link.close();
    await until("the bytes", () => after.bytes.toString() === "hello");
    expect(before.bytes).toHaveLength(0);
  });

  test("is waited for, and no other is taken in its place", async () => {
    const { plugIn, unplug, locate } = fakeSystem();
    plugIn("ttyUSB0", { socket: "1-1" });
    expect(await locate()).toBe("ttyUSB0");
    unplug("ttyUSB0");
    expect(await locate()).toBe("serial_absent");
    plugIn("ttyUSB0", { socket: "1-1", vendor: "067b" });
    expect(await locate()).toBe("serial_other_device");
  });

  test.each([undefined, "0001"])("with the serial %s is known by its socket", async (serial) => {
    const { plugIn, unplug, locate } = fakeSystem();
    plugIn("ttyUSB0", { socket: "1-1", serial });
    await locate();
    unplug("ttyUSB0");
    plugIn("ttyUSB1", { socket: "1-2", serial });
    expect(await locate()).toBe("serial_ambiguous");
    plugIn("ttyUSB2", { socket: "1-1", serial });
    expect(await locate()).toBe("ttyUSB2");
  });

  test("is not mistaken for its twin when they swap numbers, or when it is gone", async () => {
    const { plugIn, unplug, locate } = fakeSystem();
    plugIn("ttyUSB0", { socket: "1-1", serial: "CLONE" });
    plugIn("ttyUSB1", { socket: "1-2", serial: "CLONE" });
    await locate();
    for (const name of ["ttyUSB0", "ttyUSB1"]) unplug(name);
    plugIn("ttyUSB0", { socket: "1-2", serial: "CLONE" });
    expect(await locate()).toBe("serial_ambiguous");
    plugIn("ttyUSB1", { socket: "1-1", serial: "CLONE" });
    expect(await locate()).toBe("ttyUSB1");
  });

  test("that never proved to be the right one is not followed", async () => {
    const { roots, configured, memory, plugIn, unplug, locate } = fakeSystem();
    plugIn("ttyUSB0", { socket: "1-1", vendor: "067b", serial: "GPS" });
    await locatePort(configured, memory, roots);
    unplug("ttyUSB0");
    plugIn("ttyUSB0", { socket: "1-2", serial: "A7C3" });
    expect(await locate()).toBe("ttyUSB0");
  });
});

describe("opening a port", () => {
  const newDevice = () => {
    const scope = testScope();
    return new BareDevice(scope, join(scope.folder(), "port"));
  };

  test("that is absent is a reason to wait", async () => {
    const opening = open(newDevice().path);
    await expect(opening).rejects.toBeInstanceOf(InterfaceUnavailable);
    await expect(opening).rejects.toThrow(/port is not there. Plug the device in/);
  });

  test("that is in use says how to find the user, and works once it is free", async () => {
    const { path } = await newDevice().plugIn();
    const first = await open(path);
    await expect(open(path)).rejects.toThrow(/in use by another program.*fuser/);
    await first.link.close();
    await (await open(path)).link.close();
  });

  test("without permission names the group", () => {
    const cause = new Error("Error: Permission denied, cannot open /dev/ttyUSB0");
    const error = explainOpenFailure("/dev/ttyUSB0", cause);
    expect(error).toBeInstanceOf(InterfaceFault);
    expect(error.message).toMatch(/no permission to open \/dev\/ttyUSB0.*usermod -aG dialout/);
  });

  test("that is a file or no terminal is refused, and leaves it as it was", async () => {
    const { path } = newDevice();
    writeFileSync(path, "notes");
    await expect(open(path)).rejects.toMatchObject({ code: "serial_not_a_port" });
    await expect(open("/dev/null")).rejects.toMatchObject({ code: "serial_not_a_port" });
    expect(readFileSync(path, "utf8")).toBe("notes");
  });

  test("notices unplugging that a read sees only as the end of a file", async () => {
    const device = await newDevice().plugIn();
    const { link } = await open(device.path);
    await device.unplug();
    link.listen(() => {});
    await until("the loss", () => link.lost.aborted);
    await link.close();
    expect(link.lost.reason).toBeInstanceOf(InterfaceUnavailable);
  });
});
