import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { hexOf } from "../../src/wire/packed.js";
import { gatewayFolder, RunningGateway, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { testScope } from "../support/test-scope.js";
import { linkData, linkIdOf, Remote } from "../support/traffic.js";
import { until } from "../support/wait.js";
import { FLOODED_KEYS, floods, megabytesOf } from "./floods.js";
import { Pair } from "./support.js";

const CAP_MB = 256;
const WAVES = 12;
/** Garbage comes and goes by this much. */
const LEVEL_MB = 32;

/** That the flood reached a limit. */
const SIGNS = {
  "clients that never read": ({ drops }) => drops.send_queue_full,
  "frames that never end": ({ drops }) => drops.frame_too_long,
  connections: ({ details }) => details.refusedConnections,
  "bad signatures": ({ drops }) => drops.signature_queue_full,
  "bad signatures from a crowd": ({ drops }) => drops.signature_queue_full,
  "path requests": ({ drops }) => drops.path_request_limited,
  "link requests": ({ drops }) => drops.link_table_full,
};

/** A packet, a new link with a packet on it, and a new destination. Nothing is sent twice. */
async function expectService(pair: Pair, gateway: RunningGateway): Promise<void> {
  const { near, far, remote, transportId } = pair;
  await pair.expectRouting();
  const request = remote.linkRequest(transportId);
  near.send(request);
  await far.receives("the link request", (raw) => raw.includes(request.subarray(-32)));
  const proof = remote.linkProof(request);
  far.send(proof);
  await near.receives("the link's proof", (raw) => raw.includes(proof.subarray(-32)));
  const payload = randomBytes(48);
  near.send(linkData(linkIdOf(request), payload));
  await until("a packet on the link", () => pair.hasArrived(payload));
  const newcomer = new Remote(randomBytes);
  far.send(newcomer.announce());
  await gateway.pathTo(hexOf(newcomer.address), 120_000);
}

test.each(floods)("under $name, memory levels off and a good peer is served", async (flood) => {
  const scope = testScope();
  const port = await freePort();
  // Left on, it would hold back the good peer's own run of announces, and hide a flood's cost.
  const hub = tcpServer(port, { ...FLOODED_KEYS, ingress_control: false });
  const gateway = await RunningGateway.start(
    scope,
    gatewayFolder(scope, { interfaces: { Hub: hub } }),
  );
  const pid = gateway.child.process.pid;
  const pair = await Pair.connect(scope, port, (await gateway.status()).identity);
  const knows = (remote) => gateway.pathTo(hexOf(remote.address));
  const wave = await flood.prepare({ scope, port, transportId: pair.transportId, knows });

  const peaks: number[] = [];
  for (let number = 0; number < WAVES; number++) {
    await Promise.all([wave(), expectService(pair, gateway)]);
    peaks.push(megabytesOf(pid, "VmHWM"));
  }
  await expectService(pair, gateway);
  const peak = megabytesOf(pid, "VmHWM");
  const report = await gateway.interface("Hub");
  expect(SIGNS[flood.name](report)).toBeGreaterThan(0);
  expect(report.drops.internal_error).toBeUndefined();
  expect(peak).toBeLessThan(CAP_MB);
  expect(peak - peaks[WAVES / 2], `${peaks}`).toBeLessThan(LEVEL_MB);
});
