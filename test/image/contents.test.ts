import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { outputOf, run } from "../../deploy/image/build/shell.js";
import { Scope } from "../support/scope.js";
import { built, testCache } from "./rig/built.js";
import { Card } from "./rig/card.js";

const scope = new Scope();
let root: string;

beforeAll(() => {
  root = join(scope.folder(), "root");
  run("fsck.erofs", [`--extract=${root}`, built().root]);
});

afterAll(() => scope.close());

function read(path: string): string {
  return readFileSync(join(root, path), "utf8");
}

test("the download is under 400 MB, and it and the update match their checksums", () => {
  const { download, bundle, version } = built();
  expect(download).toMatch(`/rngate-${version}-arm64.img.xz`);
  expect(statSync(download).size).toBeLessThan(400_000_000);
  for (const file of [download, bundle]) {
    const result = outputOf("sha256sum", ["--check", `${file}.sha256`], { cwd: dirname(file) });
    expect(result).toMatch(/: OK\n$/);
  }
});

test("no password, private key or machine id is in the image", () => {
  const hashes = read("etc/shadow").trim().split("\n");
  for (const line of hashes) expect(line).toMatch(/^[^:]+:[!*]+:/);
  expect(read("etc/machine-id")).toBe("");
  expect(read("etc/rauc/keyring.pem")).toBe(
    readFileSync(join(testCache, "builder-cert.pem"), "utf8"),
  );

  const keys = ["-rlIzP", "-e", "-----BEGIN [A-Z ]*PRIVATE KEY-----\\n\\S{40}", root];
  // GnuTLS tests itself with keys that are published in its source.
  expect(outputOf("grep", keys).trim().split("\n")).toEqual([
    expect.stringMatching(/\/libgnutls\.so[.\d]+$/),
  ]);
  for (const folder of ["var", "data"]) expect(readdirSync(join(root, folder))).toEqual([]);
  expect(new Card(scope).editData("ls -p").match(/[^/]+(?=\/\/)/g)).toEqual([
    ".",
    "..",
    "lost+found",
  ]);
});

test("nothing that takes serial ports is installed", () => {
  const packages = read("usr/share/doc/rngate/packages.txt");
  expect(packages).toMatch(/^network-manager[:\s]/m);
  expect(packages).not.toMatch(/^(modemmanager|brltty|bluez|gpsd)[:\s]/m);
});

test.each([
  ["Zero 2 W", "bcm2837-rpi-zero-2-w.dtb", "start_cd.elf", "43430", "model-zero-2-w"],
  ["3 B", "bcm2837-rpi-3-b.dtb", "start_cd.elf", "43430", "3-model-b"],
  ["3 B+", "bcm2837-rpi-3-b-plus.dtb", "start_cd.elf", "43455", "3-model-b-plus"],
  ["4 B", "bcm2711-rpi-4-b.dtb", "start4cd.elf", "43455", "4-model-b"],
  ["5", "bcm2712-rpi-5-b.dtb", "config.txt", "43455", "5-model-b"],
])("the Pi %s finds its boot files and WiFi firmware", (_, tree, firstStage, chip, model) => {
  expect(new Card(scope).bootFiles()).toEqual(expect.arrayContaining([tree, firstStage]));
  for (const ending of ["bin", `raspberrypi,${model}.txt`]) {
    const file = `usr/lib/firmware/brcm/brcmfmac${chip}-sdio.${ending}`;
    expect(existsSync(join(root, file)), file).toBe(true);
  }
});

test("on a Pi 4, the card is U-Boot's first controller", () => {
  const tree = new Card(scope).copyBootFile("bcm2711-rpi-4-b.dtb");
  const first = outputOf("fdtget", [tree, "/aliases", "mmc0"]).trim();
  expect(outputOf("fdtget", [tree, first, "compatible"])).toBe("brcm,bcm2711-emmc2\n");
});

test("the overlay that a Pi 5 with the D0 chip loads gives it the kernel's tree for that chip", () => {
  const card = new Card(scope);
  const merged = join(card.folder, "merged.dtb");
  const base = card.copyBootFile("bcm2712-rpi-5-b.dtb");
  run("fdtoverlay", ["-i", base, "-o", merged, card.copyBootFile("overlays/bcm2712d0.dtbo")]);
  const text = (tree: string): string =>
    outputOf("dtc", ["-q", "-s", "-I", "dtb", tree]).replace(/^\s*gpio-line-names.*\n/gm, "");
  expect(text(merged)).toBe(text(card.copyBootFile("bcm2712-d-rpi-5-b.dtb")));
});

test("the kernel has drivers for each board's card, USB and Ethernet, and for radios", () => {
  const [release = ""] = readdirSync(join(root, "usr/lib/modules"));
  const pi3 = [
    "bcm2835",
    "dwc2",
    "smsc95xx",
    "lan78xx",
    "brcmfmac",
    "bcm2835_thermal",
    "raspberrypi-hwmon",
  ];
  const pi4 = ["sdhci-iproc", "xhci-pci", "genet", "bcm2711_thermal"];
  const pi5 = ["sdhci-brcmstb", "rp1_pci", "pinctrl-rp1", "clk-rp1", "macb", "dwc3"];
  const radios = ["cp210x", "ch341", "ftdi_sio", "pl2303", "cdc-acm", "snd-usb-audio"];
  const where = ["--dirname", join(root, "usr"), "--set-version", release, "--show-depends"];
  for (const name of [...pi3, ...pi4, ...pi5, ...radios]) {
    expect(outputOf("modprobe", [...where, name]), name).toMatch(/^(insmod|builtin) /);
  }
});
