import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { guessDevice } from "../../src/host/ports/fingerprints.js";
import { projectRoot } from "../support/python.js";
import { testScope } from "../support/test-scope.js";
import { Container, SYSTEM_IMAGE } from "./support.js";

const RADIOS = [
  ...["10c4:ea60", "1a86:7523", "1a86:55d4", "0403:6001", "0403:6015", "067b:2303", "04d8:00dd"],
  ...["303a:1001", "239a:8029", "239a:0029", "2341:0042", "2166:600b", "2166:9023", "1209:7388"],
];
/** A Huawei modem, and a braille display with a product id of its own at FTDI. */
const OTHERS = ["12d1:1506", "0403:fe70"];

/** What brltty's rules do to a device that they take for a display. */
const BRLTTY = `SUBSYSTEM=="usb", ENV{BRLTTY_BRAILLE_DRIVER}="sk", ENV{SYSTEMD_WANTS}+="brltty-device@.service"\n`;

/** A USB device and its port, as the kernel shows them. */
function plugIn(sys: string, id: string): void {
  const [idVendor, idProduct] = id.split(":");
  const device = join(sys, "devices", id);
  const port = join(device, "ttyUSB0");
  mkdirSync(port, { recursive: true });
  for (const [name, text] of Object.entries({ idVendor, idProduct, uevent: "" })) {
    writeFileSync(join(device, name), `${text}\n`);
  }
  writeFileSync(join(port, "uevent"), "");
  symlinkSync("../../bus/usb", join(device, "subsystem"));
  symlinkSync("../../../class/tty", join(port, "subsystem"));
}

test("udev keeps ModemManager and brltty off radios, and off nothing else", async () => {
  const scope = testScope();
  const [sys, rules] = [scope.folder(), scope.folder()];
  for (const id of [...RADIOS, ...OTHERS]) plugIn(sys, id);
  writeFileSync(join(rules, "90-brltty.rules"), BRLTTY);
  const system = await Container.start(
    scope,
    "--network=none",
    "--env=SYSTEMD_DEVICE_VERIFY_SYSFS=0",
    `--volume=${sys}/devices:/sys/devices:ro`,
    `--volume=${rules}:/lib/udev/rules.d:ro`,
    `--volume=${projectRoot}/systemd:/etc/udev/rules.d:ro`,
    SYSTEM_IMAGE,
    ...["sleep", "600"],
  );
  const verdicts = await system.shell(`
    cd /sys/devices
    for id in *:*; do
      echo $id $(udevadm test $PWD/$id/ttyUSB0 2>/dev/null | grep ^ID_MM) \
        $(udevadm test $PWD/$id 2>/dev/null | grep ^SYSTEMD_WANTS=.)
    done`);
  expect(verdicts.split("\n").sort()).toEqual(
    [
      ...RADIOS.map((id) => `${id} ID_MM_DEVICE_IGNORE=1`),
      ...OTHERS.map((id) => `${id} SYSTEMD_WANTS=brltty-device@.service`),
    ].sort(),
  );
  for (const id of RADIOS) expect(guessDevice({ id, socket: "1-1" }, []), id).toBeDefined();
});
