import { describe, expect, test } from "vitest";
import { localClientPolicy } from "../../src/config/policies.js";
import { costInSteps } from "../../src/crypto/stamp.js";
import { pack } from "../../src/wire/packed.js";
import { DestinationType, encodePacket, PacketType } from "../../src/wire/packet.js";
import { parsePathRequest, pathRequestStampValue } from "../../src/wire/path-request.js";
import { RouterRig, TestFace, WIRE } from "../support/router-rig.js";
import { linkData, linkIdOf, pathRequest } from "../support/traffic.js";

function setUp(config) {
  const rig = new RouterRig(config);
  const policy = localClientPolicy("shared", WIRE);
  const [client, sibling] = ["a", "b"].map(
    (label) => new TestFace(rig, policy, { peer: { label } }),
  );
  rig.faces.push(client, sibling);
  return { rig, client, sibling, net: rig.face(), otherNet: rig.face() };
}

describe.each([true, false])("with enable_transport %s", (routes) => {
  const config = { reticulum: { enable_transport: routes } };

  test("a client's announce leaves once, at once, from zero hops", () => {
    const { rig, client, sibling, net } = setUp(config);
    const program = rig.remote();
    client.receive(program.announce());
    expect(net.take()).toMatchObject([{ hops: 0, transportId: rig.id }]);
    expect(sibling.takeKinds()).toEqual(["announce"]);
    rig.wait(20);
    expect([client.sent, sibling.sent, net.sent]).toEqual([[], [], []]);
    client.inlet.detach();
    expect(rig.path(program)).toBeUndefined();
  });

  test("registering stays local, and does not hide an announce of the same second", () => {
    const { rig, client, net } = setUp(config);
    const program = rig.remote();
    client.receive(program.announce({ emitted: 5, isPathResponse: true }));
    expect(net.sent).toEqual([]);
    const announce = program.announce({ emitted: 5 });
    client.receive(announce, announce);
    expect(net.takeKinds()).toEqual(["announce"]);
  });

  test("clients hear the network's announces at once, and only once", () => {
    const { rig, client, net, otherNet } = setUp(config);
    net.receive(rig.remote().announce());
    expect(client.take()).toMatchObject([{ hops: 1, transportId: rig.id }]);
    rig.wait(20);
    expect(client.sent).toEqual([]);
    expect(otherNet.sent.length > 0).toBe(routes);
  });

  test("data and proofs pass both ways, and others' traffic only when routing", () => {
    const { rig, client, net, otherNet } = setUp(config);
    const [program, far] = [rig.known(client), rig.known(net)];
    const outward = far.data(rig.id);
    client.receive(outward);
    net.receive(far.proofOf(outward));
    expect(net.take()).toMatchObject([{ type: PacketType.data, hops: 0 }]);
    expect(client.take()).toMatchObject([{ type: PacketType.proof, hops: 1 }]);

    const inward = program.data(undefined);
    net.receive(inward);
    client.receive(program.proofOf(inward));
    expect(client.take()).toMatchObject([{ type: PacketType.data, hops: 1 }]);
    expect(net.take()).toMatchObject([{ type: PacketType.proof, hops: 0 }]);
    expect(rig.exitFor(far, otherNet)).toBe(routes ? net : undefined);
  });

  test("a quiet client stays reachable, and a path that only it remembers is sought", () => {
    const { rig, client, net } = setUp(config);
    const [program, far] = [rig.known(client), rig.known(net)];
    rig.wait(3 * 3600);
    net.receive(program.data(undefined));
    expect(client.takeKinds()).toEqual(["data"]);
    client.receive(far.data(rig.id), far.data(rig.id));
    rig.wait(10);
    expect(net.takeKinds()).toEqual(["path request"]);
  });

  test("a link reaches a client", () => {
    const { rig, client, net } = setUp(config);
    const program = rig.known(client);
    const request = program.linkRequest(undefined);
    const data = () => linkData(linkIdOf(request), rig.random(32));
    net.receive(request);
    client.receive(program.linkProof(request), data());
    net.receive(data());
    expect(client.takeKinds()).toEqual(["linkRequest", "data"]);
    expect(net.takeKinds()).toEqual(["proof", "data"]);
  });

  test("the network's path request is put to the clients, and only they may answer it", () => {
    const { rig, client, net, otherNet } = setUp(config);
    const [program, far] = [rig.remote(), rig.remote()];
    net.receive(pathRequest(program.address, rig.random), pathRequest(far.address, rig.random));
    expect(client.takeKinds()).toEqual(["path request", "path request"]);
    client.receive(program.announce({ isPathResponse: true }));
    otherNet.receive(far.announce({ isPathResponse: true }));
    rig.wait(10);
    expect(net.take()).toMatchObject([{ destination: program.address }]);
    for (let count = 0; count < 200; count++) {
      otherNet.receive(pathRequest(program.address, rig.random));
    }
    rig.wait(1);
    expect(otherNet.takeKinds()).toEqual(["path response"]);
  });

  test("a client's request for a known path is answered at once", () => {
    const { rig, client, net } = setUp(config);
    client.receive(pathRequest(rig.known(net).address, rig.random));
    expect([client.takeKinds(), net.sent]).toEqual([["path response"], []]);
  });

  test("plain broadcasts cross between clients and the network, but not within it", () => {
    const { rig, client, sibling, net, otherNet } = setUp(config);
    const broadcast = encodePacket({
      type: PacketType.data,
      destinationType: DestinationType.plain,
      destination: pack(rig.random(16)),
      data: Buffer.from("hello"),
    });
    const heard = () => [client, sibling, net, otherNet].map((face) => face.take().length);
    client.receive(broadcast);
    expect(heard()).toEqual([0, 1, 1, 1]);
    net.receive(broadcast);
    expect(heard()).toEqual([1, 1, 0, 0]);
  });
});

describe("with stamps enforced", () => {
  const config = { stamps: { enforce_stamps: true, destination_cost: 4, pr_cost: 4, lr_cost: 4 } };

  test("a client's unstamped announce and link request stay off enforcing interfaces", () => {
    const { rig, client, sibling, net } = setUp(config);
    const far = rig.known(net, { stamp: 4, linkCost: 4 });
    const lenient = rig.face({ enforce_stamps: false });
    client.receive(rig.remote().announce(), far.linkRequest(rig.id, { below: 4 }));
    expect([net.sent, net.drops]).toEqual([[], { stamp_withheld: 2 }]);
    expect([sibling.takeKinds(), lenient.takeKinds()]).toEqual([["announce"], ["announce"]]);
  });

  test("its path request is stamped for it, and a quick repeat is not sent", () => {
    const { rig, client, net } = setUp(config);
    const { address } = rig.remote();
    client.receive(pathRequest(address, rig.random), pathRequest(address, rig.random));
    rig.wait(10);
    const requests = net.take().map(({ data }) => parsePathRequest(data));
    expect(requests).toMatchObject([{ destination: address }]);
    expect(pathRequestStampValue(requests[0])).toBeGreaterThanOrEqual(costInSteps(4));
  });

  test("only so many stamps are made at a time", () => {
    const { rig, client, net } = setUp(config);
    const ask = () => client.receive(pathRequest(pack(rig.random(16)), rig.random));
    for (let count = 0; count < 40; count++) ask();
    rig.wait(60);
    expect([net.take().length, client.drops]).toEqual([32, { path_request_limited: 8 }]);
    ask();
    rig.wait(60);
    expect(net.takeKinds()).toEqual(["path request"]);
  });
});
