import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import type { Channel } from "../../firmware-tools/simulator/channel.js";
import { attach, type Destination, Identity, type Mesh, start } from "../../src/index.js";
import { tcpClient } from "../../test/support/gateway.js";
import type { Scope } from "../../test/support/scope.js";
import { rnodeOnTcp } from "../../test/support/simulated-rnode.js";
import { NO_STAMPS, Port, RADIO } from "./config.js";
import type { Subject } from "./subject.js";

// Real endpoints, whose links, proofs and transfers cross the gateway.

const RESOURCE_BYTES = 64 * 1024;
const PATIENCE = { timeoutMs: 30_000 };

/** A connection that the soak cuts on purpose is no news. */
function ignoreWarning(): void {}

async function node(scope: Scope, keys: Record<string, string | number>): Promise<Mesh> {
  const config = { stamps: NO_STAMPS, interfaces: { Only: keys } };
  const mesh = await start({ config, onWarning: ignoreWarning });
  scope.defer(() => mesh.close());
  return mesh;
}

export function startCaller(scope: Scope): Promise<Mesh> {
  return node(scope, tcpClient(Port.steady) as Record<string, string | number>);
}

async function proveAll(destination: Destination): Promise<void> {
  for await (const message of destination.messages()) message.prove();
}

/** A node that only the radio reaches. */
export async function startStation(scope: Scope, channel: Channel): Promise<Destination> {
  const { wifi } = await rnodeOnTcp(scope, channel, { name: "station" });
  const mesh = await node(scope, { ...RADIO, port: `tcp://127.0.0.1:${wifi.port}` });
  const destination = mesh.listen("soak.station");
  void proveAll(destination);
  return destination;
}

export async function deliver(caller: Mesh, address: string): Promise<void> {
  await caller.deliver(address, randomBytes(64), PATIENCE);
}

const PROGRAM_IDENTITY = new Identity();

/** A program attaches to the shared instance, serves one link, and leaves. */
export async function useAttachedProgram(
  scope: Scope,
  { gateway }: Subject,
  caller: Mesh,
): Promise<void> {
  const mesh = await attach({ stamps: false, onWarning: ignoreWarning });
  scope.defer(() => mesh.close());
  const destination = mesh.listen("soak.program", { identity: PROGRAM_IDENTITY });
  destination.handle("/echo", { allow: "all" }, ({ data }) => data);
  const signal = AbortSignal.timeout(2 * PATIENCE.timeoutMs);
  const links = destination.links({ signal });
  destination.announce();
  await gateway.pathTo(destination.address);

  const [link, accepted] = await Promise.all([caller.connect(destination.address), links.next()]);
  scope.defer(() => link.close());
  assert.ok(!accepted.done, "The program got no link.");
  const data = randomBytes(RESOURCE_BYTES);
  const offers = accepted.value.resources({ signal });
  const [copy] = await Promise.all([
    offers.next().then((offer) => (offer.done ? undefined : offer.value.read({ signal }))),
    link.sendResource(data, { compress: false, signal }),
  ]);
  assert.ok(copy?.data.equals(data), "The resource did not arrive as it was sent.");
  assert.equal((await link.request("/echo", "soak", { signal })).data, "soak");
}
