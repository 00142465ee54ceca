import { expect, onTestFinished, test, vi } from "vitest";
import { History } from "../../../src/services/config-manager/history.js";
import { testScope } from "../../support/test-scope.js";

test.each([
  ["1970-01-01T00:01:00.000Z", undefined],
  ["2025-12-31T23:59:59.000Z", undefined],
  ["2026-01-01T00:00:00.000Z", "2026-01-01T00:00:00.000Z"],
])("a change while the clock shows %s is dated %s", (shown, time) => {
  vi.useFakeTimers({ toFake: ["Date"], now: new Date(shown) });
  onTestFinished(() => void vi.useRealTimers());
  const history = new History(testScope().folder(), () => {});
  history.record({ name: "config.yaml", bytes: Buffer.from("version: 1\n") }, "file", "First");
  expect(history.list().map((entry) => entry.time)).toEqual([time]);
});
