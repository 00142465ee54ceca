// One card through bad power and worse. Each test starts and ends with the box running.
import { randomBytes } from "node:crypto";
import { connect } from "node:net";
import { afterAll, beforeAll, expect, test } from "vitest";
import { DATA, MIB } from "../../deploy/image/build/layout.js";
import { run } from "../../deploy/image/build/shell.js";
import type { ConfigView } from "../../src/services/config-manager/shapes.js";
import { Scope } from "../support/scope.js";
import { sleep } from "../support/wait.js";
import { Box, notepad, PASSWORD } from "./rig/box.js";
import { CARD_BYTES } from "./rig/card.js";

const scope = new Scope();
let box: Box;
let identity: string;

beforeAll(async () => {
  box = new Box(scope);
  const lines = ["name: roof", `admin_password: ${PASSWORD}`, `ssh_key: ${box.sshKey}`];
  box.card.writeBootFile("rngate.txt", notepad(lines));
  await box.powerOn();
  await box.logIn();
  identity = (await box.status()).identity;
  await box.call("PUT /system/time", { nowMs: Date.UTC(2040, 0, 1) });
});

afterAll(() => scope.close());

async function rename(name: string, revision: string): Promise<string> {
  const edits = [{ kind: "settings", set: { name } }];
  return (await box.call<ConfigView>("POST /config/apply", { revision, edits })).revision;
}

function dataState(): Promise<string> {
  return box.ssh("cat /run/rngate-image/data-state");
}

async function clock(): Promise<number> {
  return Number(await box.ssh("date +%s"));
}

/** The first line that the journal got once the data partition was there. */
async function clockAtStart(): Promise<number> {
  const line = await box.ssh("journalctl -q -o short-unix --grep '^The data partition is'");
  return Number.parseFloat(line);
}

test.each([0.3, 0.6, 0.9])("power cut at %d of a config write: nothing is lost", async (share) => {
  const clockBefore = await clock();
  const clockReadAt = performance.now();
  let { revision } = await box.call<ConfigView>("GET /config");
  let writeMs = 0;
  for (const count of [1, 2, 3]) {
    const start = performance.now();
    revision = await rename(`saved ${share} ${count}`, revision);
    writeMs = performance.now() - start;
  }
  // Writes go on without a pause, so that one is under way whenever the cut comes.
  let count = 3;
  const writing = (async () => {
    for (; count < 1000; count += 1)
      revision = await rename(`saved ${share} ${count + 1}`, revision);
  })().catch((error: Error) => error);
  await sleep(share * writeMs);
  const clockAtCut = clockBefore + (performance.now() - clockReadAt) / 1000;
  await box.cutPower();
  expect(await writing).toMatchObject({ code: expect.stringMatching(/^ECONN|^EPIPE/) });

  await box.powerOn();
  await box.logIn();
  const config = await box.call<ConfigView>("GET /config");
  expect([`saved ${share} ${count}`, `saved ${share} ${count + 1}`]).toContain(config.name);
  expect(config.problems).toEqual([]);
  expect((await box.status()).identity).toBe(identity);
  expect(await dataState()).toBe("ok");
  expect(await box.ssh("hostname; find /data -name '*.damaged'")).toBe("roof");
  expect(box.console, "the boot partition was made writable").not.toContain("fsck.fat");
  expect(clockBefore).toBeGreaterThanOrEqual(Date.UTC(2040, 0, 1) / 1000);
  expect(await clockAtStart()).toBeGreaterThanOrEqual(clockAtCut);
});

test("damaged data: without its superblock and top folder, it is repaired", async () => {
  const { revision } = await box.call<ConfigView>("GET /config");
  await rename("before the damage", revision);
  // Freezing empties the journal, which would otherwise undo the damage.
  await box.ssh("fsfreeze --freeze /data");
  await box.cutPower();
  box.card.editData("clri <2>");
  box.card.write(DATA.start, Buffer.alloc(4096, 0x55));

  await box.powerOn();
  expect(await dataState()).toBe("repaired");
  await box.logIn();
  expect(await box.status()).toMatchObject({ identity, name: "before the damage" });
  expect(await box.ssh("hostname")).toBe("roof");
});

test("worn card: when it takes no more writes, the box runs from RAM as itself", async () => {
  const { name } = await box.status();
  // QEMU has no read-only card, so the start is played again on a partition that is made so.
  await box.ssh(`
    systemctl stop rngate-slot rngate rngate-system rauc systemd-timesyncd
    umount /var/lib/systemd/timesync /data
    blockdev --setro /dev/card-data
    /usr/libexec/rngate/prepare-data
    systemctl start rngate`);
  expect(await dataState()).toBe("volatile");
  await box.logIn();
  expect(await box.status()).toMatchObject({ identity, name });
});

/** QEMU accepts the connection itself, and closes it if nothing in the box listens. */
async function sshGreeting(): Promise<string> {
  const socket = connect(box.port(22), "127.0.0.1").setEncoding("utf8");
  for await (const text of socket) return text;
  return "";
}

test("ruined data: the box comes up as new, with no SSH, and can be claimed", async () => {
  expect(await sshGreeting()).toMatch(/^SSH-2\.0/);
  await box.cutPower();
  // Every spare superblock goes too.
  const extent = ["--offset", `${DATA.start}`, "--length", `${CARD_BYTES - DATA.start}`];
  run("fallocate", ["--punch-hole", ...extent, box.card.file]);
  box.card.write(DATA.start, randomBytes(MIB));

  await box.powerOn();
  expect(box.console).toContain("The data partition is recreated");
  expect(await box.call("GET /session")).toMatchObject({ passwordSet: false, claim: "open" });
  await box.call("POST /setup", { password: PASSWORD });
  expect((await box.status()).identity).not.toBe(identity);
  expect((await box.system()).name).toBe("rngate");
  expect(await box.slotMarkedGood()).toBe("A");
  expect(await sshGreeting().catch(() => "")).toBe("");
});
