import { expect, test, vi } from "vitest";
import { costInSteps } from "../../src/crypto/stamp.js";
import { AnnounceClock } from "../../src/endpoint/announce-clock.js";
import { ProbeResponder } from "../../src/services/probe-responder.js";
import { Announce } from "../../src/wire/announce.js";
import { unpack } from "../../src/wire/packed.js";
import { encodePacket } from "../../src/wire/packet.js";
import { RouterRig } from "../support/router-rig.js";
import { parse, pathRequest } from "../support/traffic.js";
import { VirtualClock } from "../support/virtual-time.js";

function memoryStore() {
  const stamps = new Map();
  return {
    writes: 0,
    timestampCeiling: 0,
    raiseTimestampCeiling(seconds) {
      this.writes++;
      this.timestampCeiling = seconds;
    },
    stampOf: (address) => stamps.get(address),
    saveStamp: (address, stamp) => stamps.set(address, stamp),
  };
}

function responder(reticulum = {}, store = memoryStore(), destination_value = 10) {
  const rig = new RouterRig({ reticulum, stamps: { destination_value, destination_cost: 9 } });
  const mine = vi.spyOn(rig.environment.work, "mine");
  const announceClock = new AnnounceClock(rig.clock, store);
  const parts = {
    router: rig.router,
    settings: rig.endpointSettings,
    stamps: store,
    announceClock,
  };
  const { destination } = new ProbeResponder({ ...rig.environment, ...parts }, rig.identity);
  return { rig, destination, mine };
}

const announceIn = (packet) => Announce.parse(packet.destination, packet.data, false);

test.each([true, false])("a probe is proved, with use_implicit_proof %s", (use_implicit_proof) => {
  const { rig, destination } = responder({ use_implicit_proof });
  const face = rig.face();
  const header = { type: 0, destinationType: 0, destination: destination.address };
  const raw = encodePacket({ ...header, data: rig.identity.encrypt(Buffer.of(1), rig.random) });
  face.receive(raw, raw, encodePacket({ ...header, data: rig.random(96) }));

  const hash = unpack(parse(raw).hash);
  const proof = [...(use_implicit_proof ? [] : [hash]), rig.identity.sign(hash)];
  expect(face.take().map(({ data }) => data)).toEqual([Buffer.concat(proof)]);
  expect(face.drops).toEqual({ duplicate: 1, undecryptable: 1 });
});

test("while the stamp is mined only lenient askers are answered, and then everyone is told", () => {
  const { rig, destination } = responder();
  const [lenient, strict] = [rig.face(), rig.face({ enforce_stamps: true, pr_cost: 1 })];
  for (const face of [lenient, strict]) {
    face.receive(pathRequest(destination.address, rig.random, { stamp: 1 }));
  }
  expect([destination.stampState, strict.sent]).toEqual(["mining", []]);
  expect(lenient.takeKinds()).toEqual(["path response"]);
  rig.wait(1);
  const announce = announceIn(strict.take()[0]);
  expect(announce.stampValue()).toBeGreaterThanOrEqual(costInSteps(10));
  expect(announce.stamp.linkCost).toBe(costInSteps(12.5));
});

test("a stamp is mined once, and again only if a higher value is asked for", () => {
  const store = memoryStore();
  responder({}, store).rig.wait(1);
  expect(responder({}, store).mine).not.toHaveBeenCalled();
  expect(responder({}, store, 40).mine).toHaveBeenCalledOnce();
});

test("it is announced after 15 s and every two hours, but not on an access point", () => {
  const { rig } = responder();
  const [roaming, accessPoint] = [rig.face({ mode: "roaming" }), rig.face({ mode: "ap" })];
  rig.wait(3 * 3600);
  expect([roaming.sent.map(({ at }) => at), accessPoint.sent]).toEqual([[15_000, 7_215_000], []]);
});

test("announce times follow a true clock, and keep rising when it falls back to 1970", () => {
  const store = memoryStore();
  const clock = new VirtualClock();
  const announceClock = new AnnounceClock(clock, store);
  const start = announceClock.seconds();
  expect(start).toBe(clock.wallTime() / 1000);
  clock.wallOffset = 0;
  clock.advance(10_000);
  expect([announceClock.seconds(), store.writes]).toEqual([start + 10, 1]);

  const rebooted = new VirtualClock();
  rebooted.wallOffset = 0;
  expect(new AnnounceClock(rebooted, store).seconds()).toBeGreaterThan(start + 10);
});
