import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { MIB, SLOT_A, SLOT_B } from "../../deploy/image/build/layout.js";
import { Scope } from "../support/scope.js";
import { sleep } from "../support/wait.js";
import { Box, eventually, MINUTE_MS, notepad, PASSWORD } from "./rig/box.js";
import { built } from "./rig/built.js";

const scope = new Scope();
let box: Box;
let identity: string;

beforeAll(async () => {
  box = new Box(scope);
  const access = [`admin_password: ${PASSWORD}`, `ssh_key: ${box.sshKey}`];
  // Without transport, a gateway takes a new identity at each start.
  const transport = ["reticulum:", "  enable_transport: yes"];
  const config = ["gateway_config:", "name: Kept through updates", ...transport, "interfaces: {}"];
  box.card.writeBootFile("rngate.txt", notepad([...access, ...config]));
  await box.powerOn();
  await box.logIn();
  identity = (await box.status()).identity;
  expect(await box.slotMarkedGood()).toBe("A");
});

afterAll(() => scope.close());

/**
 * Emulated Ethernet carries 100 kB a second. So a whole system is put in the unused end of a slot,
 * and curl in the box uploads it to the panel from there.
 */
async function upload(bundle: string): Promise<unknown> {
  const bytes = readFileSync(bundle);
  const offset = SLOT_A.start + SLOT_A.size - bytes.length;
  box.card.write(offset, bytes);
  const headers = [
    `Cookie: ${box.cookie}`,
    // The cookie was given out for this address.
    `Host: 127.0.0.1:${box.port(80)}`,
    `Origin: http://127.0.0.1:${box.port(80)}`,
    "Content-Type: application/octet-stream",
    `Content-Length: ${bytes.length}`,
    "Transfer-Encoding:",
  ];
  const flags = headers.map((header) => `-H '${header}'`).join(" ");
  const answer = await box.ssh(`
    dd if=/dev/card bs=1M iflag=skip_bytes,count_bytes skip=${offset} count=${bytes.length} |
      curl -sS -X POST -T - ${flags} http://127.0.0.1/api/v1/system/update`);
  return JSON.parse(answer);
}

async function install(bundle: string): Promise<void> {
  expect(await upload(bundle)).toMatchObject({ phase: "installing" });
  const hasEnded = async () => {
    await sleep(15_000);
    const { update } = await box.system();
    return update.phase !== "installing" && update;
  };
  const update = await eventually("the update to be written", hasEnded, 40 * MINUTE_MS);
  expect(update).toMatchObject({ phase: "installed" });
  await box.expectWithinMemory();
}

function slotsStarted(): string[] {
  return box.console.match(/(?<=rngate: starting slot )\w/g) ?? [];
}

async function expectAllKept(): Promise<void> {
  await box.logIn();
  expect(await box.status()).toMatchObject({ identity, name: "Kept through updates" });
}

function digestOfSlotB(): string {
  return createHash("sha256")
    .update(box.card.read(SLOT_B.start, 4 * MIB))
    .digest("hex");
}

test.each([
  ["an unsigned update", "unsignedBundle", /signed/],
  ["an update signed by a stranger", "strangersBundle", /not signed with the key/],
] as const)("refused: %s", async (_, bundle, reason) => {
  const before = [box.card.bootState(), digestOfSlotB()];
  const answer = await box.attempt("POST /system/update", readFileSync(built()[bundle]));
  expect(answer.json).toMatchObject({
    code: "update_refused",
    message: expect.stringMatching(reason),
  });
  expect([box.card.bootState(), digestOfSlotB()]).toEqual(before);
});

test("good update: it is taken, kernel and all", async () => {
  await install(built().bundle);
  expect(box.card.bootState()).toEqual({ BOOT_ORDER: "B A", BOOT_A_LEFT: "9", BOOT_B_LEFT: "3" });

  await box.restart();
  expect(slotsStarted()).toEqual(["B"]);
  expect(await box.ssh("findmnt -no source /")).toMatch(/p3$/);
  await expectAllKept();
  expect(await box.slotMarkedGood()).toBe("B");
  expect(box.card.bootState().BOOT_B_LEFT).toBe("9");
  expect((await box.system()).lastUpdate).toEqual({ version: built().version, outcome: "running" });
});

test("broken update: its gateway crashes, and the box goes back by itself", async () => {
  const [good, other] = box.card.bootState().BOOT_ORDER?.startsWith("B") ? "BA" : "AB";
  await install(built().crashingBundle);

  await box.restart();
  expect(slotsStarted()).toEqual([other, good]);
  expect(box.console).toContain(`Slot ${other} is not healthy: going back`);
  await expectAllKept();
  expect(await box.slotMarkedGood()).toBe(good);
  expect(box.card.bootState()).toMatchObject({
    [`BOOT_${good}_LEFT`]: "9",
    [`BOOT_${other}_LEFT`]: "0",
  });
  expect((await box.system()).lastUpdate).toEqual({ version: "crashing", outcome: "rolledBack" });
});
