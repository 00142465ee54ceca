import { expect, test } from "vitest";
import { pack } from "../../src/wire/packed.js";
import { PATH_REQUEST_DESTINATION } from "../../src/wire/path-request.js";
import { RADIO, RouterRig } from "../support/router-rig.js";
import { parse, pathRequest } from "../support/traffic.js";
import { seededRandom, virtualEnvironment } from "../support/virtual-time.js";

function soughtOn({ sent }) {
  const packets = sent.map(({ raw }) => parse(raw));
  const requests = packets.filter(({ destination }) => destination === PATH_REQUEST_DESTINATION);
  return requests.map(({ data }) => pack(data, 0, 16));
}

/** The share of a radio's time that its frames took, but for the first few. */
function airShare({ sent }, seconds, skipped = 1) {
  const bytes = sent.slice(skipped).reduce((sum, { raw }) => sum + raw.length, 0);
  return (8 * bytes) / (RADIO.bitrate * seconds);
}

function floodWithMadeUpAddresses(rig, face, seconds) {
  for (let second = 0; second < seconds; second++) {
    face.receive(rig.remote().data(rig.id));
    rig.wait(1);
  }
}

function lostDestination(rig) {
  const caller = rig.face({}, undefined, { peer: { label: "a caller" } });
  const remote = rig.known(caller);
  caller.inlet.detach();
  return remote;
}

test("packets for made-up addresses start few searches, and on a radio keep to the cap", () => {
  const rig = new RouterRig();
  const [wire, radio] = [rig.face(), rig.face({ announce_cap: 0.5 }, RADIO)];
  floodWithMadeUpAddresses(rig, radio, 600);
  expect(wire.sent).toHaveLength(63);
  expect(airShare(radio, 600)).toBeGreaterThan(0.003);
  expect(airShare(radio, 600)).toBeLessThanOrEqual(0.005);
});

test("from a fast medium they take no airtime, and do not hold up the search for a lost path", () => {
  const rig = new RouterRig();
  const [wire, radio] = [rig.face(), rig.face({ mode: "access_point" }, RADIO)];
  const lost = lostDestination(rig);
  floodWithMadeUpAddresses(rig, wire, 65);
  expect([wire.take().length, radio.sent]).toEqual([10, []]);
  wire.receive(lost.data(rig.id));
  rig.wait(1);
  expect([wire.takeKinds(), radio.takeKinds()]).toEqual([["path request"], ["path request"]]);
});

test("a packet that has overtaken its destination's announce starts no search", () => {
  const rig = new RouterRig();
  const [sender, other] = [rig.face(), rig.face()];
  const [announced, unheardOf] = [rig.remote(), rig.remote()];
  for (const remote of [announced, unheardOf, unheardOf]) sender.receive(remote.data(rig.id));
  other.receive(announced.announce());
  rig.wait(1);
  expect(soughtOn(other)).toEqual([unheardOf.address]);
});

test("that pause holds up no search for a lost path, and doubles no search", () => {
  const rig = new RouterRig();
  const [sender, other] = [rig.face({ mode: "gateway" }), rig.face()];
  const lost = lostDestination(rig);
  const unknown = Array.from({ length: 4 }, () => rig.remote());
  for (const remote of unknown) sender.receive(remote.data(rig.id));
  rig.wait(0.1);
  sender.receive(lost.data(rig.id));
  sender.receive(pathRequest(unknown[0].address, seededRandom("request")));
  rig.wait(1);
  const timesSought = ({ address }) => soughtOn(other).filter((each) => each === address).length;
  expect([lost, unknown[0]].map(timesSought)).toEqual([1, 1]);
});

test("a packet from beyond a boundary starts a search only where a request from there would", () => {
  const rig = new RouterRig();
  const faces = ["boundary", "gateway", "internal", "full"].map((mode) => rig.face({ mode }));
  faces[0].receive(lostDestination(rig).data(rig.id));
  rig.wait(1);
  expect(faces.map(({ sent }) => sent.length)).toEqual([1, 1, 0, 0]);
});

test("searches do not pile up behind stamps that are slow to make", () => {
  const environment = virtualEnvironment("slow stamps");
  const jobs = [];
  const work = { ...environment.work, mine: (_job, done) => jobs.push(done) };
  const rig = new RouterRig({}, { ...environment, work });
  const wire = rig.face();
  floodWithMadeUpAddresses(rig, wire, 120);
  expect(jobs).toHaveLength(4);
  jobs[0](undefined);
  floodWithMadeUpAddresses(rig, wire, 20);
  expect(jobs).toHaveLength(5);
});

test("a stranger's failing links put one search in 10 s on the air, and the rest within the cap", () => {
  const rig = new RouterRig();
  const [stranger, other] = [rig.face(), rig.face()];
  const radio = rig.face({ mode: "access_point" }, RADIO);
  const silent = Array.from({ length: 60 }, () => rig.known(other));
  for (let step = 0; step < 600; step++) {
    stranger.receive(silent[step % silent.length].linkRequest(rig.id));
    rig.wait(0.5);
  }
  const searches = other.takeKinds().filter((kind) => kind === "path request");
  expect(searches.length).toBeGreaterThan(300);
  const oneIn10Seconds = (8 * radio.sent[0].raw.length) / (RADIO.bitrate * 10);
  expect(airShare(radio, 300, 5)).toBeGreaterThan(oneIn10Seconds);
  expect(airShare(radio, 300, 5)).toBeLessThanOrEqual(oneIn10Seconds + 0.02);
});
