import { expect, test, vi } from "vitest";
import { DuplicateFilter } from "../../../src/interfaces/auto/duplicate-filter.js";
import { MAX_PEERS, Peers } from "../../../src/interfaces/auto/peers.js";
import { ipMedium } from "../../../src/interfaces/ip/ip-medium.js";
import { silentLogger } from "../../../src/telemetry/logger.js";

function setUp() {
  const attached = new Set<string | undefined>();
  const line = { device: "wl0", send: vi.fn(), greet: vi.fn(), close: vi.fn() };
  const peers = new Peers({
    medium: ipMedium(10_000_000, 1196),
    log: silentLogger,
    drop: () => {},
    attach({ peer }) {
      attached.add(peer?.id);
      return { receive: () => {}, detach: () => attached.delete(peer?.id) };
    },
  });
  const hear = (id: string, now: number) => peers.heard(id, now, () => line);
  return { peers, attached, line, hear };
}

test("a peer is dropped after 22 s with neither token nor packet", () => {
  const { peers, attached, line, hear } = setUp();
  for (const id of ["silent", "calling", "sending"]) hear(id, 0);
  hear("calling", 10_000);
  peers.receive("sending", Buffer.alloc(40), 10_000);
  peers.tend(22_000);
  expect(attached.size).toBe(3);
  peers.tend(22_001);
  expect([...attached]).toEqual(["calling", "sending"]);
  expect(line.close).toHaveBeenCalledOnce();
});

test("a peer is greeted when found and then every 5.2 s", () => {
  const { peers, line, hear } = setUp();
  hear("peer", 0);
  const greetings = [5199, 5200, 10_399, 10_400].map((now) => {
    peers.tend(now);
    return line.greet.mock.calls.length;
  });
  expect(greetings).toEqual([1, 2, 2, 3]);
});

test("a full table keeps its peers, and takes newcomers when there is room", () => {
  const { peers, attached, hear } = setUp();
  for (let index = 0; index < MAX_PEERS; index++) hear(`${index}`, 0);
  hear("late", 0);
  expect([attached.size, attached.has("late")]).toEqual([MAX_PEERS, false]);
  peers.tend(30_000);
  hear("late", 30_000);
  expect([...attached]).toEqual(["late"]);
});

test("a packet counts as a repeat for 0.75 s, among the last 48", () => {
  const filter = new DuplicateFilter();
  const repeats = [0, 749, 750].map((now) => filter.isRepeat(Buffer.of(0), now));
  expect(repeats).toEqual([false, true, false]);
  for (let byte = 1; byte < 48; byte++) filter.isRepeat(Buffer.of(byte), 750);
  expect(filter.isRepeat(Buffer.of(0), 750)).toBe(true);
  filter.isRepeat(Buffer.of(48), 750);
  expect(filter.isRepeat(Buffer.of(0), 750)).toBe(false);
});
