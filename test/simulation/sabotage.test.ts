import { afterEach, expect, test, vi } from "vitest";
import { AirtimeLimits } from "../../src/interfaces/rnode/airtime-limits.js";
import { AnnounceRates } from "../../src/transport/announce-rates.js";
import { CircleCheck } from "../../src/transport/circle-check.js";
import { HOUR } from "../../src/transport/environment.js";
import { PacketMemory } from "../../src/transport/packet-memory.js";
import { pathVia } from "../../src/transport/path.js";
import { PathTable } from "../../src/transport/path-table.js";
import { brokenClaims } from "./claims.js";
import { simulateDay } from "./day.js";

// Each check is shown to notice a fault of its kind, in one small town.

const PATIENCE_MS = 300_000;
vi.setConfig({ testTimeout: PATIENCE_MS });

const restorers = [];
afterEach(() => {
  for (const restore of restorers.splice(0)) restore();
});

/** Unlike a spy, it keeps no record of its many calls. */
function replace({ prototype }, name, method) {
  const original = prototype[name];
  prototype[name] = method;
  restorers.push(() => Object.assign(prototype, { [name]: original }));
}

function broken(options = {}) {
  return brokenClaims(simulateDay({ seed: "sabotage", towns: 1, hours: 7, ...options }));
}

/** Makes the two hubs each other's next hop to every responder, and keeps it so. */
function tieHubsTogether(mesh) {
  const hubs = mesh.gateways.slice(0, 2);
  mesh.every(HOUR / 10, () => {
    for (const [index, { run }] of hubs.entries()) {
      const faces = [...(run?.router.faces ?? [])];
      const face = faces.find(({ policy }) => policy.name.startsWith("tcp") && policy.gravity > 0);
      const lastCaller = faces.filter(({ policy }) => policy.name === "tcp server");
      const toOtherHub = face ?? lastCaller.find(({ outlet }) => outlet.peer.label === "gateway0");
      for (const path of toOtherHub ? [...run.router.paths.all()] : []) {
        const nextHop = hubs[1 - index].transportId;
        run.router.paths.set(pathVia(toOtherHub.neighbour, { ...path, nextHop, hops: 3 }));
      }
    }
  });
}

test("unharmed, the town bears out every claim, and its tables empty in a silent week", () => {
  const report = simulateDay({ seed: "sabotage", towns: 1, hours: 7, drains: true });
  expect([brokenClaims(report), report.tables.notDrained]).toEqual([[], []]);
});

test("tables that take no new path are found, once the old ways are cut", () => {
  const tamper = (mesh) => {
    mesh.at(2 * HOUR, () => {
      replace(PathTable, "set", () => {});
      // The hub's neighbours on WiFi can then be reached only over the radios.
      for (const wire of mesh.wires) if (wire.plan.caller.gateway === 0) wire.cut();
    });
  };
  expect(broken({ tamper })).toContain("every errand gets through after healing");
});

test("circles that nothing breaks are found, and so are the packets that go round them", () => {
  replace(CircleCheck, "cameAgain", () => {});
  replace(PacketMemory, "hasSeen", () => false);
  expect(broken({ tamper: tieHubsTogether })).toEqual(
    expect.arrayContaining([
      "no packet is relayed twice",
      "no hop count runs away",
      "circles are broken",
      "no circle is left",
    ]),
  );
});

test("a private table that is never swept is found", () => {
  replace(AnnounceRates, "sweep", () => {});
  expect(broken({ drains: true })).toEqual(["tables empty in silence"]);
});

test("a table with an entry for each announce is found, and so is one past max_paths", () => {
  const { set } = PathTable.prototype;
  replace(PathTable, "set", function (path) {
    set.call(this, path);
    path.via.paths.add({ ...path, lifetimeMs: Infinity, isUsed: true });
  });
  // Each router is built with more room than the config gives it while it runs.
  const tamper = ({ gateways: [hub] }) =>
    hub.onChange.push(() => {
      hub.config.settings.reticulum.max_paths = hub.run ? 1 : 1000;
    });
  expect(broken({ tamper })).toEqual(
    expect.arrayContaining(["no table outgrows the addresses in use", "max_paths holds"]),
  );
});

test("a ledger that is lost with the power breaks the hourly limit", () => {
  const tamper = (mesh) => {
    for (const radio of mesh.radios) {
      radio.station.gateway.onChange.push(() => {
        radio.savedLedger = undefined;
      });
    }
  };
  expect(broken({ tamper })).toContain("the hourly duty limit holds");
});

test("a ledger that is not asked breaks the 15-second limit", () => {
  replace(AirtimeLimits, "delayMs", () => 0);
  expect(broken()).toContain("the 15-second duty limit holds");
});

test("a packet that throws is found", () => {
  replace(PacketMemory, "takeRoute", () => {
    throw new Error("sabotage");
  });
  expect(broken()).toContain("no packet throws");
});
