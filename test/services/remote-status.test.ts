import fc from "fast-check";
import { expect, test } from "vitest";
import { parseRemoteStatus } from "../../src/services/remote/remote-status.js";

const anything = fc.anything({ withBigInt: true, withMap: true, maxDepth: 1 });
const mapOf = (keys) =>
  fc.array(fc.tuple(fc.constantFrom(...keys), anything)).map((pairs) => new Map(pairs));

test("whatever a node puts in its status, the report holds only plain values", () => {
  const row = fc.oneof(anything, mapOf(["name", "status", "mode", "bitrate", "rxb", "txb"]));
  fc.assert(
    fc.property(mapOf(["transport_uptime"]), fc.array(row), anything, (status, rows, links) => {
      const report = parseRemoteStatus([status.set("interfaces", rows), links]);
      expect(report.interfaces).toHaveLength(rows.filter((it) => it instanceof Map).length);
      const amounts = report.interfaces.flatMap((it) => [
        it.bitrate,
        it.traffic.receivedBytes,
        it.traffic.sentBytes,
      ]);
      for (const amount of [report.uptimeSeconds, report.transitLinks, ...amounts]) {
        expect(Number.isFinite(amount ?? 0) && (amount ?? 0) >= 0).toBe(true);
      }
      for (const { name = "" } of report.interfaces) expect(name).toBeTypeOf("string");
    }),
  );
});

test("an answer that is no status is refused", () => {
  for (const answer of [null, [], ["up"], [new Map()], [new Map([["interfaces", 3]])]]) {
    expect(() => parseRemoteStatus(answer)).toThrow("not a status");
  }
});
