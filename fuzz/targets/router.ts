// Packets from several peers into a whole router, with time passing in between.
import assert from "node:assert/strict";
import { Identity } from "../../src/crypto/identity.js";
import { MINUTE } from "../../src/transport/environment.js";
import { pack } from "../../src/wire/packed.js";
import { Packet } from "../../src/wire/packet.js";
import { encodeTunnelRequest } from "../../src/wire/tunnel-request.js";
import { linkData, linkIdOf, pathRequest, Remote, relayed } from "../../test/support/traffic.js";
import { seededRandom } from "../../test/support/virtual-time.js";
import { freshRouter, policyFor, TRANSPORT_ID } from "../router-rig.js";
import { STEP_MARK, scriptOf, stepsOf } from "../script.js";
import type { Target } from "../target.js";

const FACES = [
  ["full", "wire"],
  ["gateway", "wire"],
  ["roaming", "radio"],
  ["access_point", "radio"],
] as const;

function seeds(): Buffer[] {
  const random = seededRandom("seeds");
  const remote = new Remote(random);
  const announce = remote.announce({ stamp: 1, ratchet: random(32) });
  const data = remote.data(TRANSPORT_ID, 8);
  const request = remote.linkRequest(TRANSPORT_ID, { mtu: 1000 });
  const search = pathRequest(remote.address, random, { stamp: 1 });
  const tunnel = encodeTunnelRequest(new Identity(random(64)), "Uplink", undefined, random);
  const proof = remote.linkProof(request, 0, 1000);
  const talks = [
    [announce, data, remote.proofOf(data), search],
    [announce, request, proof, linkData(linkIdOf(request), random(16))],
    [tunnel, search, relayed(remote.announce({ isPathResponse: true }), 2, pack(random(16))), data],
  ];
  return talks.flatMap((talk) => {
    return [0, 1, 2].map((shift) => {
      return scriptOf(talk.map((bytes, index) => ({ kind: 4 + shift + (index % 2), bytes })));
    });
  });
}

export const target: Target = {
  maxBytes: 4096,
  words: [STEP_MARK],
  seeds,
  run(input) {
    const { router, clock } = freshRouter();
    const sent: { frame: Buffer; mtu: number }[] = [];
    const inlets = FACES.map(([mode, kind]) => {
      const policy = policyFor(mode, kind);
      const { mtu } = policy.medium;
      const send = (frame: Buffer): void => void sent.push({ frame: Buffer.from(frame), mtu });
      return router.attach(policy, { send });
    });
    const steps = stepsOf(input);
    for (const { kind, bytes } of steps) {
      inlets[kind % FACES.length]?.receive(bytes);
      // The frame was only lent.
      bytes.fill(0);
      clock.advance(Math.floor(kind / FACES.length) ** 3);
    }
    clock.advance(MINUTE);
    for (const { frame, mtu } of sent) {
      assert.ok(frame.length <= mtu, "a frame is too long for its medium");
      assert.ok(Packet.parse(frame), "the router sent what it would not take itself");
    }
    assert.ok(sent.length <= 4 * FACES.length * steps.length, "the router multiplies traffic");
    return sent.length > 0;
  },
};
