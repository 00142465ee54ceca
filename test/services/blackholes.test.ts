import { readFileSync, readlinkSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BlackholeList } from "../../src/services/blackhole-list.js";
import { pack } from "../../src/wire/packed.js";
import { RouterRig } from "../support/router-rig.js";
import { testScope } from "../support/test-scope.js";

function open(path = join(testScope().folder(), "blackholes.json")) {
  const rig = new RouterRig();
  const problems = [];
  const alarm = (_file, problem) => problem && problems.push(problem);
  const list = new BlackholeList({
    path,
    alarm,
    clock: rig.clock,
    enforcer: rig.router.blackholes,
  });
  return { rig, list, path, problems, face: rig.face() };
}

test("a blackhole takes an identity's paths and announces until its time is up", () => {
  const { rig, list, face } = open();
  const [loud, quiet] = [rig.known(face), rig.known(face)];
  list.add(pack(loud.identity.hash), { until: rig.clock.wallTime() / 1000 + 60 });
  face.receive(loud.announce());
  expect([rig.path(loud), face.drops]).toEqual([undefined, { blackholed: 1 }]);
  expect(rig.path(quiet)).toBeDefined();

  rig.wait(61);
  list.sweep();
  face.receive(loud.announce());
  expect(rig.path(loud)).toBeDefined();
});

test("it is enforced after a restart", () => {
  const { rig, list, path } = open();
  const loud = rig.remote();
  list.add(pack(loud.identity.hash), { reason: "too loud" });
  const { face } = open(path);
  face.receive(loud.announce());
  expect(face.drops).toEqual({ blackholed: 1 });
});

test("a file as an editor saves it reads like a clean one", () => {
  const path = join(testScope().folder(), "blackholes.json");
  const first = `"${"AB".repeat(16)}": {"until": null, "reason": "\\ud800"}`;
  const second = `"${"cd".repeat(16)}": {"until": 1e999, "reason": "${"x".repeat(300)}"}`;
  writeFileSync(path, `\uFEFF{"version": 1,\r\n"identities": {${first}, ${second}}}\r\n`);
  const { list, problems } = open(path);
  expect(problems).toEqual([]);
  expect([...list.entries]).toEqual([
    ["\xab".repeat(16), { reason: "\uFFFD" }],
    ["\xcd".repeat(16), { reason: "x".repeat(256) }],
  ]);
});

test("a file that cannot be read is not replaced", () => {
  const path = join(testScope().folder(), "blackholes.json");
  // A loop of links is unreadable even for root.
  symlinkSync(path, path);
  const { list, problems } = open(path);
  list.add("x".repeat(16), {});
  expect([readlinkSync(path), list.isSaved]).toEqual([path, false]);
  expect(problems).toEqual([expect.stringContaining("could not be read")]);
});

test("a file from a newer rngate is left alone", () => {
  const path = join(testScope().folder(), "blackholes.json");
  writeFileSync(path, '{"version":2}');
  const { list, problems } = open(path);
  list.add("x".repeat(16), {});
  expect(readFileSync(path, "utf8")).toBe('{"version":2}');
  expect(problems).toEqual([expect.stringContaining("from a newer rngate")]);
});
