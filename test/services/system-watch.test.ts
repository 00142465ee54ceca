import { setImmediate as turn } from "node:timers/promises";
import { expect, test } from "vitest";
import { NoticeBoard } from "../../src/services/notice-board.js";
import { SystemWatch } from "../../src/services/system/watch.js";
import { silentLogger } from "../../src/telemetry/logger.js";
import { MINUTE, SECOND } from "../../src/transport/environment.js";
import { VirtualClock } from "../support/virtual-time.js";

const CALM = { name: "roof", wifi: {}, update: { phase: "idle" } };

function rig() {
  const helper = { state: CALM, calls: 0 };
  const call = async () => {
    helper.calls++;
    if (!helper.state) throw new Error("It did not answer.");
    return helper.state;
  };
  const [clock, notices] = [new VirtualClock(), new NoticeBoard(silentLogger)];
  const watch = new SystemWatch({ call }, notices, clock);
  /** Gives the number of readings in that time. */
  const pass = async (durationMs) => {
    await turn();
    const before = helper.calls;
    for (let passed = 0; passed < durationMs; passed += SECOND) {
      clock.advance(SECOND);
      await turn();
    }
    return helper.calls - before;
  };
  return { helper, watch, pass, codes: () => notices.all().map(({ code }) => code) };
}

test("the helper is asked seldom, unless somebody watches a change", async () => {
  const { helper, watch, pass } = rig();
  expect(await pass(10 * MINUTE)).toBe(2);
  const stop = watch.subscribe(() => {});
  expect(await pass(MINUTE)).toBe(6);
  helper.state = { ...CALM, update: { phase: "installing" } };
  watch.refresh();
  expect(await pass(MINUTE)).toBe(30);
  stop();
  expect(await pass(MINUTE)).toBe(1);
  watch.stop();
  expect(await pass(10 * MINUTE)).toBe(0);
});

test("notices come and go with heat, and with a helper that is silent", async () => {
  const { helper, pass, codes } = rig();
  for (const [state, expected] of [
    [{ ...CALM, temperatureCelsius: 80 }, ["system_hot"]],
    [undefined, ["system_unreachable"]],
    [{ ...CALM, temperatureCelsius: 79.9 }, []],
  ]) {
    helper.state = state;
    await pass(5 * MINUTE);
    expect(codes()).toEqual(expected);
  }
});
