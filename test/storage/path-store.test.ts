import { execFileSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { ClassicLevel } from "classic-level";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodePathRecord, encodePathRecord } from "../../src/storage/path-record.js";
import { PathStore } from "../../src/storage/path-store.js";
import { RADIO, RouterRig, WIRE } from "../support/router-rig.js";
import { testScope } from "../support/test-scope.js";
import { parse, pathRequest, Remote, relayed } from "../support/traffic.js";
import { seededRandom } from "../support/virtual-time.js";
import { until } from "../support/wait.js";

const HOUR_MS = 3_600_000;
const TODAY = Date.UTC(2026, 11, 1);

async function boot(scope, location, wallTime = TODAY) {
  const rig = new RouterRig();
  rig.clock.wallOffset = wallTime;
  const alarms = [];
  const store = new PathStore({
    location,
    clock: rig.clock,
    paths: rig.router.paths,
    alarm: (_file, problem) => problem && alarms.push(problem),
    restore: ({ key, facts }) => rig.router.restore(key, facts),
  });
  scope.defer(() => store.close());
  await store.open();
  return { rig, store, alarms };
}

async function storeWithOnePath(scope, wallTime) {
  const location = join(scope.folder(), "paths");
  const { rig, store } = await boot(scope, location, wallTime);
  const remote = rig.remote();
  const announce = relayed(
    remote.announce({ ratchet: rig.random(32), stamp: 4 }),
    2,
    "r".repeat(16),
  );
  rig.face({ name: "radio" }, RADIO).receive(announce);
  rig.known(rig.face({ name: "server" }, WIRE, { peer: { label: "anonymous" } }));
  await store.close();
  return { location, remote, announce };
}

test("a stored path routes and answers requests once its interface is back", async () => {
  const scope = testScope();
  const { location, remote, announce } = await storeWithOnePath(scope);
  const { rig } = await boot(scope, location);
  const [radio, asker] = [rig.face({ name: "radio" }, RADIO), rig.face()];
  asker.receive(remote.data(rig.id), pathRequest(remote.address, rig.random));
  rig.wait(1);
  expect(rig.router.paths.size).toBe(1);
  expect(radio.take()[0].transportId).toBe("r".repeat(16));
  const [answer] = asker.take();
  expect([answer.hops, answer.contextFlag, answer.data]).toEqual([3, true, parse(announce).data]);
});

test.each([
  ["an hour later", TODAY, TODAY + HOUR_MS, 16.5],
  ["a day later", TODAY, TODAY + 24 * HOUR_MS, undefined],
  ["in 1970", TODAY, 0, 17.5],
  ["today, having stopped in 1970", 0, TODAY, 17.5],
])("starting again %s", async (_name, stoppedAt, startedAt, hoursLeft) => {
  const scope = testScope();
  const { location, remote } = await storeWithOnePath(scope, stoppedAt);
  const { rig } = await boot(scope, location, startedAt);
  const path = rig.path(remote);
  expect(path && Number((rig.router.paths.expiryOf(path) / HOUR_MS).toFixed(1))).toBe(hoursLeft);
});

test("changes reach the disk within ten seconds, with no clean stop", async () => {
  const scope = testScope();
  const location = join(scope.folder(), "paths");
  const { rig } = await boot(scope, location);
  const remote = rig.known(rig.face());
  const log = join(
    location,
    readdirSync(location).find((name) => name.endsWith(".log")),
  );
  await until("the write", () => statSync(log).size > 0);
  cpSync(location, `${location}-copy`, { recursive: true });
  expect((await boot(scope, `${location}-copy`)).rig.path(remote).hops).toBe(1);
});

test.each([
  ["CURRENT", "noise"],
  ["CURRENT", "MANIFEST-999999\n"],
  ["MANIFEST", "noise".repeat(100)],
])("a damaged %s is set aside, and paths are saved again", async (prefix, content) => {
  const scope = testScope();
  const { location } = await storeWithOnePath(scope);
  const file = readdirSync(location).find((name) => name.startsWith(prefix));
  writeFileSync(join(location, file), content);

  const { rig, store, alarms } = await boot(scope, location);
  expect(alarms).toEqual([`it was damaged, and is now at ${location}.damaged`]);
  const remote = rig.known(rig.face());
  await store.close();
  expect((await boot(scope, location)).rig.path(remote)).toBeDefined();
});

test.each(["while running", "at the start"])(
  "a disk that is full %s loses nothing",
  async (when) => {
    const scope = testScope();
    const disk = scope.folder();
    execFileSync("mount", ["-t", "tmpfs", "-o", "size=2m", "tmpfs", disk]);
    scope.defer(() => execFileSync("umount", [disk]));
    const [location, ballast] = [join(disk, "paths"), join(disk, "ballast")];
    const fill = () =>
      expect(() => writeFileSync(ballast, Buffer.alloc(2 ** 21))).toThrow("ENOSPC");
    const learn = (rig, seed) => {
      const face = rig.face({ name: "wire" });
      const random = seededRandom(seed);
      for (let count = 0; count < 200; count++) face.receive(new Remote(random).announce());
      rig.wait(11);
    };
    const first = await boot(scope, location);
    learn(first.rig, 1);
    await first.store.close();

    if (when === "at the start") fill();
    const { rig, store, alarms } = await boot(scope, location);
    if (when === "while running") fill();
    learn(rig, 2);
    await until("the alarm", () => alarms.some((alarm) => alarm.includes("No space left")));
    rmSync(ballast);
    learn(rig, 3);
    await store.close();
    expect((await boot(scope, location)).rig.router.paths.size).toBe(600);
  },
);

test("a path that is dropped while the disk is full stays dropped, also with a stop soon after", async () => {
  const scope = testScope();
  const disk = scope.folder();
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=2m", "tmpfs", disk]);
  scope.defer(() => execFileSync("umount", [disk]));
  const [location, ballast] = [join(disk, "paths"), join(disk, "ballast")];
  const first = await boot(scope, location);
  const remote = first.rig.known(first.rig.face({ name: "wire" }));
  await first.store.close();

  const { rig, store, alarms } = await boot(scope, location);
  expect(() => writeFileSync(ballast, Buffer.alloc(2 ** 21))).toThrow("ENOSPC");
  expect(rig.router.paths.drop(remote.address)).toBe(true);
  rig.wait(11);
  await until("the alarm", () => alarms.length > 0);
  rmSync(ballast);
  await store.close();
  expect((await boot(scope, location)).rig.router.paths.size).toBe(0);
});

test("a relay that is dropped while the store is being read loses its unread paths too", async () => {
  const scope = testScope();
  const location = join(scope.folder(), "paths");
  const first = await boot(scope, location);
  const wire = first.rig.face({ name: "wire" });
  const relays = ["a".repeat(16), "b".repeat(16)];
  for (let count = 0; count < 2600; count++) {
    wire.receive(relayed(first.rig.remote().announce(), 2, relays[count % 2]));
  }
  await first.store.close();

  const { rig, store } = await boot(scope, location);
  expect(rig.router.paths.dropVia(relays[0]).length).toBeLessThan(1300);
  await store.close();
  const left = [...(await boot(scope, location)).rig.router.paths.all()];
  expect(left.map(({ nextHop }) => nextHop)).toEqual(Array(1300).fill(relays[1]));
});

test("a large store routes at once, and what is dropped or learnt meanwhile stands", async () => {
  const scope = testScope();
  const location = join(scope.folder(), "paths");
  const first = await boot(scope, location);
  const wire = first.rig.face({ name: "wire" });
  const remotes = Array.from({ length: 2600 }, () => first.rig.remote());
  for (const remote of remotes) wire.receive(remote.announce({ emitted: 1000 }));
  await first.store.close();

  const { rig, store } = await boot(scope, location);
  const { paths } = rig.router;
  const [wanted, dropped, moved] = remotes.sort((a, b) => (a.address > b.address ? -1 : 1));
  // One of the first 2,000 records is the store's own.
  expect(paths.size).toBe(1999);
  const [back, asker] = [rig.face({ name: "wire" }), rig.face({ name: "other" })];
  asker.receive(wanted.data(rig.id), moved.announce({ emitted: 1001 }));
  expect(back.take().map(({ destination }) => destination)).toEqual([wanted.address]);
  // A replay of an older announce is judged against the stored path too.
  asker.receive(dropped.announce({ emitted: 999 }));
  expect(asker.drops).toEqual({ announce_not_newer: 1 });
  paths.drop(dropped.address);
  expect(rig.path(dropped)).toBeUndefined();
  await until("the rest", () => !paths.onMiss);
  expect([paths.size, rig.path(dropped), rig.path(moved).emitted]).toEqual([2599, undefined, 1001]);
  await store.close();

  // Stopped before all is read, it loses nothing.
  await (await boot(scope, location)).store.close();
  const last = (await boot(scope, location)).rig;
  await until("the rest", () => !last.router.paths.onMiss);
  expect([last.router.paths.size, last.path(moved).via.interfaceName]).toEqual([2599, "other"]);
});

test.each([
  ["noise", (length) => seededRandom("noise")(length)],
  ["zeros", (length) => Buffer.alloc(length)],
])("%s late in a large store is reported, and what was read is kept", async (_, damage) => {
  const scope = testScope();
  const location = join(scope.folder(), "paths");
  const first = await boot(scope, location);
  const wire = first.rig.face({ name: "wire" });
  for (let count = 0; count < 3000; count++) wire.receive(first.rig.remote().announce());
  await first.store.close();
  // Opening moves the log into a sorted table.
  await (await boot(scope, location)).store.close();
  const [table] = readdirSync(location).filter((name) => name.endsWith(".ldb"));
  const bytes = readFileSync(join(location, table));
  bytes.set(damage(20_000), Math.floor(0.8 * bytes.length));
  writeFileSync(join(location, table), bytes);

  const { rig, store, alarms } = await boot(scope, location);
  const learnt = rig.known(rig.face({ name: "wire" }));
  await until("the alarm", () => alarms.length > 0);
  expect(alarms).toEqual([expect.stringContaining("was damaged")]);
  await store.close();
  const { size } = rig.router.paths;
  expect(size).toBeGreaterThan(2300);
  expect(size).toBeLessThan(3000);

  const last = await boot(scope, location);
  await until("the rest", () => !last.rig.router.paths.onMiss);
  expect([last.rig.router.paths.size, last.alarms]).toEqual([size, []]);
  expect(last.rig.path(learnt)).toBeDefined();
});

test("a store of a later format is left as it is", async () => {
  const scope = testScope();
  const location = join(scope.folder(), "paths");
  const later = new ClassicLevel(location);
  await later.put("meta", '{"version":2}');
  await later.close();

  const { rig, store, alarms } = await boot(scope, location);
  rig.known(rig.face());
  await store.close();
  expect([...new Set(alarms)]).toEqual([expect.stringContaining("format 2, from a newer rngate")]);
  await later.open();
  expect(await later.iterator().all()).toEqual([["meta", '{"version":2}']]);
  await later.close();
});

test("a store that cannot be made is reported, and one in use is refused", async () => {
  const scope = testScope();
  const blocked = join(scope.folder(), "file");
  writeFileSync(blocked, "");
  const { alarms } = await boot(scope, join(blocked, "paths"));
  expect(alarms).toEqual([expect.stringContaining("paths are not saved")]);

  const location = join(scope.folder(), "paths");
  await boot(scope, location);
  await expect(boot(scope, location)).rejects.toThrow("Another rngate is using");
  expect(existsSync(`${location}.damaged`)).toBe(false);
});

const RECORD = {
  key: { interfaceName: "Hügel", peerId: "" },
  facts: {
    destination: "d".repeat(16),
    nextHop: "n".repeat(16),
    announce: "\x00\xff",
    hasRatchet: true,
    emitted: 1_800_000_000,
    stampValue: -1,
    lifetimeMs: 604_800_000,
    isSlow: false,
    hops: 3,
    refreshedAt: 500,
    isUsed: true,
  },
};
const RECORD_IN_FORMAT_1 =
  "2ffeb4749dc41064646464646464646464646464646464a648c3bc67656ca0c4106e6e6e6e6e6e6e6e6e6e6e6e6e6e6e6ec40200ffc3ce6b49d200ffce240c8400c203cd05dcc3";

test("a record of format 1 reads as it was written", () => {
  expect(encodePathRecord(RECORD, 1000).toString("hex")).toBe(RECORD_IN_FORMAT_1);
  expect(decodePathRecord(Buffer.from(RECORD_IN_FORMAT_1, "hex"), 1000)).toEqual(RECORD);
});

test("a record that is cut or changed is passed over", () => {
  const { length } = encodePathRecord(RECORD, 0);
  fc.assert(
    fc.property(fc.nat(length - 1), fc.integer({ min: 1, max: 255 }), (index, change) => {
      const record = encodePathRecord(RECORD, 0);
      expect(decodePathRecord(record.subarray(0, index), 0)).toBeUndefined();
      record[index] ^= change;
      expect(decodePathRecord(record, 0)).toBeUndefined();
    }),
  );
});
