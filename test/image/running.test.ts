// One start of a card that was set up by its boot file. Each test can be run alone, with -t.
import { afterAll, beforeAll, expect, test } from "vitest";
import { BOOT, DATA } from "../../deploy/image/build/layout.js";
import type { ConfigView } from "../../src/services/config-manager/shapes.js";
import { rnsdFolder } from "../support/python.js";
import { PythonPeer } from "../support/python-peer.js";
import { Scope } from "../support/scope.js";
import { losslessChannel, rnodeOnPty } from "../support/simulated-rnode.js";
import { testScope } from "../support/test-scope.js";
import { addRadios, lookUpLocal, OUTSIDE, startRouter } from "./rig/air.js";
import { Box, eventually, MINUTE_MS, notepad, PASSWORD, RETICULUM_PORT } from "./rig/box.js";
import { built } from "./rig/built.js";
import { CARD_BYTES } from "./rig/card.js";

const WIFI_PASSWORD = "the home password";
const RADIO = {
  type: "RNodeInterface",
  frequency: 869_525_000,
  bandwidth: 250_000,
  txpower: 14,
  spreadingfactor: 7,
  codingrate: 5,
};

const scope = new Scope();
const channel = losslessChannel();
let box: Box;

beforeAll(async () => {
  box = new Box(scope);
  box.usbSerial = (await rnodeOnPty(scope, channel, { name: "roof" })).usb.path;
  const radio = Object.entries(RADIO).map(([key, value]) => `    ${key}: ${value}`);
  const file = notepad([
    ...["name: roof", "country: DE", "wifi_name: Home", `wifi_password: ${WIFI_PASSWORD}`],
    ...[`admin_password: ${PASSWORD}`, `ssh_key: ${box.sshKey}`, "colour: green"],
    ...["gateway_config:", "reticulum:", "  enable_transport: yes"],
    // The pinned Python peers are from before stamps.
    ...["stamps:", "  enforce_stamps: no", "interfaces:"],
    ...["  LoRa:", "    port: /dev/ttyUSB0", ...radio],
    ...["  Server:", "    type: TCPServerInterface", "    listen_ip: 0.0.0.0"],
    `    listen_port: ${RETICULUM_PORT}`,
  ]);
  box.card.writeBootFile("rngate.txt", file);
  await box.powerOn();
  await box.logIn();
  expect(await box.slotMarkedGood()).toBe("A");
});

afterAll(() => scope.close());

test("boot file: it is applied and cleared, and its mistake is reported", async () => {
  const page = await box.request("GET", "/", undefined, { host: "roof.local" });
  expect(page.status).toBe(200);
  expect(String(page.bytes)).toContain("<title>rngate");
  expect(await box.system()).toMatchObject({
    name: "roof",
    wifi: { mode: "client", ssid: "Home", country: "DE" },
    slots: [{ name: "A", version: built().version, booted: true, good: true }, { good: false }],
    problems: [],
  });
  expect(await box.ssh("hostname; iw reg get")).toMatch(/^roof\n.*country DE/s);
  expect((await box.status()).interfaces.map(({ name }) => name)).toContain("LoRa");

  expect(box.card.readBootFile("rngate-report.txt")).toContain("Line 7:");
  const partition = box.card.read(BOOT.start, BOOT.size);
  const journal = await box.ssh("journalctl --no-pager");
  for (const secret of [PASSWORD, WIFI_PASSWORD]) {
    expect(partition.includes(secret), "a password is left on the boot partition").toBe(false);
    expect(journal).not.toContain(secret);
  }
});

test("card: only the data partition is writable, and it has grown to the end", async () => {
  const mounts = await box.ssh("grep -E '^/dev/' /proc/mounts");
  const modes = mounts.split("\n").map((line) => /^\S+ (\S+ \S+ r[ow])/.exec(line)?.[1]);
  expect(modes.sort()).toEqual([
    "/ erofs ro",
    "/boot/firmware vfat ro",
    "/data ext4 rw",
    "/var/lib/systemd/timesync ext4 rw",
  ]);
  const bytes = Number(await box.ssh("df --block-size=1 --output=size /data | tail -1"));
  expect(bytes).toBeGreaterThan(0.95 * (CARD_BYTES - DATA.start));
  expect(await box.ssh("cat /run/rngate-image/data-state")).toBe("ok");
  const journals = await box.ssh("find /run /var /data -type f -name '*.journal'");
  expect(journals).toMatch(/^(\/run\/log\/journal\/\S+\s*)+$/);
});

test("system: nothing has failed, the watchdog is fed, and the gateway is not root", async () => {
  expect(await box.ssh("systemctl --failed --no-legend; systemctl is-system-running")).toBe(
    "running",
  );
  const watchdog = "cd /sys/class/watchdog/watchdog0; cat state timeout; ls -l /proc/1/fd";
  expect(await box.ssh(watchdog)).toMatch(/^active\n60\n.*\/dev\/watchdog0?$/ms);
  const gateway = await box.ssh("cat /proc/$(systemctl show --value -p MainPID rngate)/status");
  expect(gateway).toMatch(/^Uid:\s+900\s+900\s+900/m);
  // Only the right to listen on port 80.
  expect(gateway).toMatch(/^CapBnd:\s+0+400$/m);
  const asGateway = "setpriv --reuid rngate --regid rngate --clear-groups";
  const marking = await box.trySsh(`${asGateway} rauc status mark-good`);
  expect(marking).toMatchObject({ code: 1, stderr: expect.stringContaining("Rejected send") });
  expect((await box.system()).undervoltage).toEqual({ now: false, sinceBoot: false });
  expect(await box.ssh("node --version")).toMatch(/^v24\./);

  const listeners = await box.ssh("ss -Hltn");
  const ports = new Set([...listeners.matchAll(/:(\d+) /g)].map(([, port]) => Number(port)));
  expect(ports).toEqual(new Set([22, 80, RETICULUM_PORT]));
  expect(await box.ssh("sshd -T")).toMatch(/^authenticationmethods publickey$/m);
});

test("radio: Python on LoRa and Python on TCP talk through the box", async () => {
  const local = testScope();
  const radioIsUp = async (): Promise<boolean> =>
    (await box.status()).interfaces.some(({ name, state }) => name === "LoRa" && state === "up");
  await eventually("the RNode", radioIsUp);
  const handheld = await rnodeOnPty(local, channel, { name: "handheld" });
  const onAir = { LoRa: { ...RADIO, port: handheld.usb.path } };
  const walker = await PythonPeer.start(local, rnsdFolder(local, { interfaces: onAir }));
  const target = { target_host: "127.0.0.1", target_port: box.port(RETICULUM_PORT) };
  const onWire = { Box: { type: "TCPClientInterface", ...target } };
  const desk = await PythonPeer.start(local, rnsdFolder(local, { interfaces: onWire }));

  walker.tell("announce");
  desk.tell("connect", { address: walker.address });
  await Promise.all([desk.next("linked", 5 * MINUTE_MS), walker.next("linked", 5 * MINUTE_MS)]);
  desk.tell("say", { text: "from the desk" });
  expect((await walker.next("message")).text).toBe("from the desk");
  walker.tell("say", { text: "from the hill" });
  expect((await desk.next("message")).text).toBe("from the hill");
  const senders = new Set(channel.transmissions.map(({ sender }) => sender));
  expect(senders).toEqual(new Set(["roof", "handheld"]));

  const holders = await box.ssh(`
    find /proc/[0-9]*/fd -lname '/dev/tty[SAU]*' 2>/dev/null | cut -d/ -f3 | sort -u |
      while read -r pid; do cat /proc/$pid/cgroup; done`);
  expect(holders).toBe("0::/system.slice/rngate.service");
});

test("wifi from the boot file: the box joins, and answers at roof.local", async () => {
  await addRadios(box);
  await startRouter(box, "Home", WIFI_PASSWORD);
  const hasJoined = async (): Promise<boolean> =>
    (await box.system()).devices.some(({ addresses }) => addresses.includes("192.168.77.50/24"));
  await eventually("the box to join", hasJoined);

  const address = await lookUpLocal(box, "roof");
  expect(address).toBe("192.168.77.50");
  const curl = `curl -sS --resolve roof.local:80:${address} http://roof.local/healthz`;
  expect(await box.ssh(`${OUTSIDE} ${curl}`)).toBe('{"status":"ok"}');
});

async function changeConfig(edits: object[]): Promise<void> {
  const { revision } = await box.call<ConfigView>("GET /config");
  const result = await box.call<{ pending?: object }>("POST /config/apply", { revision, edits });
  if (result.pending) await box.call("POST /config/confirm");
}

test("services: i2pd and Dire Wolf run only while the config asks for them", async () => {
  const running = (): Promise<string> =>
    box.ssh("ps -o user:16=,comm= -C i2pd,i2pd-daemon,direwolf || true");
  expect(await running()).toBe("");

  // A sound card that records silence. It is the only one, as the Pi's own has no driver here.
  await box.ssh("modprobe snd-aloop");
  const i2p = { type: "I2PInterface", connectable: true };
  const tnc = { type: "KISSInterface", port: "tcp://127.0.0.1:8001" };
  await changeConfig([
    { kind: "interface", name: "Hidden", isNew: true, set: i2p },
    { kind: "interface", name: "Packet", isNew: true, set: tnc },
    { kind: "settings", section: "direwolf", set: { sound_card: "plughw:0,0" } },
  ]);
  const tncIsUp = async (): Promise<boolean> =>
    (await box.status()).interfaces.some(({ name, state }) => name === "Packet" && state === "up");
  await eventually("the gateway to reach Dire Wolf", tncIsUp);
  const hello = "{ echo HELLO VERSION; sleep 5; } | busybox nc 127.0.0.1 7656";
  const samAnswers = async (): Promise<boolean> =>
    (await box.trySsh(hello)).stdout.includes("RESULT=OK");
  await eventually("i2pd's SAM port", samAnswers);
  expect(await running()).not.toContain("root");
  await box.expectWithinMemory();

  await changeConfig(["Hidden", "Packet"].map((name) => ({ kind: "removeInterface", name })));
  await eventually("both to stop", async () => (await running()) === "");
});

test("memory: all of that fits in 512 MB", () => box.expectWithinMemory());
