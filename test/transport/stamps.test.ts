import { describe, expect, test, vi } from "vitest";
import { costInSteps } from "../../src/crypto/stamp.js";
import { parsePathRequest, pathRequestStampValue } from "../../src/wire/path-request.js";
import { RouterRig } from "../support/router-rig.js";
import { parse, pathRequest, relayed } from "../support/traffic.js";

function mixedGateway(stamps = {}) {
  const costs = { destination_cost: 9.5, pr_cost: 9.5, pr_value: 9.5, lr_cost: 5 };
  const rig = new RouterRig({ stamps: { enforce_stamps: true, ...costs, ...stamps } });
  const face = (keys) => rig.face({ mode: "gateway", ...keys });
  const [strict, otherStrict] = [face(), face()];
  const [lenient, otherLenient] = [1, 2].map(() => face({ enforce_stamps: false }));
  return { rig, strict, otherStrict, lenient, otherLenient };
}

describe("announces", () => {
  test("a missing or weak stamp is dropped before any signature is checked", () => {
    const { rig, strict } = mixedGateway({ destination_cost: 30 });
    const verify = vi.spyOn(rig.environment.work, "verify");
    strict.receive(rig.remote().announce(), rig.remote().announce({ stamp: 3 }));
    expect(strict.drops).toEqual({ stamp_missing: 2 });
    expect(verify).not.toHaveBeenCalled();
  });

  test("a stamp made for another destination is worth nothing", () => {
    const { rig, strict } = mixedGateway({ destination_cost: 14 });
    const appData = rig.remote().announce({ stamp: 14 }).subarray(-18);
    strict.receive(rig.remote().announce({ appData }));
    expect(strict.drops).toEqual({ stamp_missing: 1 });
  });

  test("a stamped one goes everywhere unchanged, but not where the cost is higher", () => {
    const { rig, strict, lenient } = mixedGateway();
    const dear = rig.face({ destination_cost: 30 });
    const raw = rig.remote().announce({ stamp: 9.5, appData: Buffer.from("Bob") });
    lenient.receive(raw);
    rig.wait(1);
    expect([strict.sent[0].raw, dear.sent]).toEqual([relayed(raw, 1, rig.id), []]);
  });

  test("an unstamped one stays among lenient interfaces, even when asked for", () => {
    const { rig, strict, lenient, otherLenient } = mixedGateway();
    const [old, asked] = [rig.remote(), rig.remote()];
    strict.receive(pathRequest(asked.address, rig.random, { stamp: 9.5 }));
    otherLenient.take();
    lenient.receive(old.announce(), asked.announce({ isPathResponse: true }));
    strict.receive(pathRequest(old.address, rig.random, { stamp: 9.5 }));
    rig.wait(10);
    expect([strict.sent, otherLenient.takeKinds()]).toEqual([[], ["announce", "announce"]]);
    expect(strict.drops).toEqual({ stamp_withheld: 4 });
  });
});

describe("path requests", () => {
  test("tag and stamp are kept, and a spoilt copy does not shut out the real one", () => {
    const { rig, strict, otherStrict, lenient } = mixedGateway();
    const raw = pathRequest(rig.remote().address, rig.random, { stamp: 9.5 });
    strict.receive(Buffer.from(raw).fill(0, raw.length - 14), raw);
    const expected = { ...parsePathRequest(parse(raw).data), requester: rig.id };
    for (const face of [otherStrict, lenient]) {
      expect(face.take().map(({ data }) => parsePathRequest(data))).toEqual([expected]);
    }
  });

  test("an unstamped one stays among lenient interfaces", () => {
    const { rig, strict, lenient, otherLenient } = mixedGateway();
    for (const face of [strict, lenient]) face.receive(pathRequest("a".repeat(16), rig.random));
    expect([strict.sent, otherLenient.takeKinds()]).toEqual([[], ["path request"]]);
    expect(strict.drops).toEqual({ stamp_missing: 1, stamp_withheld: 1 });
  });

  test("an unstamped search does not keep a stamped one from where only that may go", () => {
    const { rig, strict, otherStrict, lenient, otherLenient } = mixedGateway();
    const { address } = rig.remote();
    lenient.receive(pathRequest(address, rig.random));
    for (const _ of [1, 2]) {
      rig.wait(10);
      strict.receive(pathRequest(address, rig.random, { stamp: 9.5 }));
    }
    expect([otherStrict.sent.length, otherLenient.sent.length]).toEqual([1, 1]);
  });

  test.each([true, false])("our own, with enable_stamping %s", (enable_stamping) => {
    const { rig, strict, lenient, otherLenient } = mixedGateway({ enable_stamping });
    const remote = rig.known(lenient);
    otherLenient.receive(remote.linkRequest(rig.id));
    rig.wait(10);
    const values = strict.take().map(({ data }) => pathRequestStampValue(parsePathRequest(data)));
    expect(values.map((value) => value >= costInSteps(9.5))).toEqual(enable_stamping ? [true] : []);
    expect(lenient.takeKinds()).toEqual(["linkRequest", "path request"]);
  });
});

describe("link requests", () => {
  test("they need the cost that the destination announced, coming in and going out", () => {
    const { rig, strict, otherStrict, lenient } = mixedGateway();
    const remote = rig.known(strict, { stamp: 9.5, linkCost: 3.25 });
    for (const from of [otherStrict, lenient]) {
      from.receive(remote.linkRequest(rig.id, { stamp: 2.75, below: 3.25 }));
    }
    expect([otherStrict.drops, strict.drops]).toEqual([
      { stamp_missing: 1 },
      { stamp_withheld: 1 },
    ]);
    const good = remote.linkRequest(rig.id, { stamp: 3.25, below: 4, mtu: 500 });
    lenient.receive(good);
    expect(strict.take().map(({ data }) => data)).toEqual([parse(good).data]);
  });

  test("lr_cost applies where none was announced, and nothing between lenient interfaces", () => {
    const { rig, strict, lenient, otherLenient } = mixedGateway();
    const remote = rig.known(lenient);
    strict.receive(remote.linkRequest(rig.id, { below: 5 }));
    expect(lenient.sent).toEqual([]);
    strict.receive(remote.linkRequest(rig.id, { stamp: 5 }));
    otherLenient.receive(remote.linkRequest(rig.id, { below: 1 }));
    expect(lenient.sent).toHaveLength(2);
  });
});
