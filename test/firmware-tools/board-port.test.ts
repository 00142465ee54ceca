import { expect, test } from "vitest";
import { BoardPort } from "../../firmware-tools/flash/board-port.js";
import { UsbMachine } from "../interfaces/serial/usb-machine.js";
import { testScope } from "../support/test-scope.js";

function oneSocket() {
  const machine = new UsbMachine(testScope());
  const roots = { sys: machine.path("/sys"), dev: machine.path("/dev") };
  return (id: string, serial: string): Promise<BoardPort> => {
    const folder = machine.addDevice({ socket: "1-1.2", id, serial });
    machine.link("/sys/class/tty/ttyACM0/device", machine.path(folder));
    machine.write("/dev/ttyACM0", "");
    return BoardPort.at(machine.path("/dev/ttyACM0"), roots);
  };
}

test("another board of the same kind in its socket is not followed", async () => {
  const plugIn = oneSocket();
  const first = await plugIn("239a:8029", "5F1C20A7");
  expect(await first.find()).toBe(first.name);
  await plugIn("239a:8029", "77AA01B3");
  expect(await first.find()).toBeUndefined();
});

test("an ESP32-S3 is one board, however it spells its serial number", async () => {
  const plugIn = oneSocket();
  const firmware = await plugIn("303a:1001", "34851888abcd");
  const bootloader = await plugIn("303a:1001", "34:85:18:88:AB:CD");
  expect(bootloader.key).toBe(firmware.key);
  expect(await firmware.find()).toBe(bootloader.name);
});
