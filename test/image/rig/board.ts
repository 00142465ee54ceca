import { appendFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { imageCache } from "../../../deploy/image/build/shell.js";
import { Child } from "../../support/child.js";
import type { Scope } from "../../support/scope.js";
import type { Card } from "./card.js";

export interface BoardOptions {
  /** From a port on this machine's loopback to the board's. Without it there is no Ethernet. */
  forwards?: Map<number, number>;
  /** The pty behind a USB serial adapter. */
  usbSerial?: string;
  /** QEMU exits where the board would restart. */
  stopAtReset?: boolean;
}

function ethernet(forwards: Map<number, number>): string[] {
  const rules = [...forwards].map(([outer, inner]) => `hostfwd=tcp:127.0.0.1:${outer}-:${inner}`);
  const network = ["user", "id=lan", "restrict=on", ...rules].join(",");
  return ["-netdev", network, "-device", "usb-net,netdev=lan"];
}

function usbSerial(path: string): string[] {
  const device = "usb-serial,chardev=radio,always-plugged=on";
  return ["-chardev", `serial,id=radio,path=${path}`, "-device", device];
}

/**
 * Powers a Raspberry Pi 3 with this card in it. Its output is the serial console.
 * QEMU does not run the Pi's firmware, so U-Boot and the device tree are taken off the card here.
 */
export function powerOn(scope: Scope, card: Card, options: BoardOptions = {}): Child {
  const board = new Child(scope, [
    "qemu-system-aarch64",
    ...["-M", "raspi3b", "-display", "none", "-monitor", "none"],
    ...["-kernel", card.copyBootFile("u-boot.bin")],
    ...["-dtb", card.copyBootFile("bcm2837-rpi-3-b.dtb")],
    ...["-drive", `file=${card.file},if=sd,format=raw`],
    ...["-serial", "null", "-serial", "stdio"],
    ...(options.forwards ? ethernet(options.forwards) : []),
    ...(options.usbSerial ? usbSerial(options.usbSerial) : []),
    ...(options.stopAtReset ? ["-no-reboot"] : []),
  ]);
  const logs = join(imageCache, "logs");
  mkdirSync(logs, { recursive: true });
  const log = join(logs, `console-${process.pid}.log`);
  board.process.stdout.on("data", (text) => appendFileSync(log, text));
  board.process.stderr.on("data", (text) => appendFileSync(log, text));
  return board;
}
