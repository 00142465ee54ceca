import { start } from "rngate";
import { tcpClient, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";

/** Stamps are enforced, as by default, but cheap. */
const CHEAP_STAMPS = {
  destination_cost: 4,
  destination_value: 4,
  pr_cost: 4,
  pr_value: 4,
  lr_cost: 2,
};

/** Its warnings are collected in `warnings`. */
export async function meshWith(scope, interfaces, { folder, reticulum } = {}) {
  const warnings = [];
  const config = { reticulum, stamps: CHEAP_STAMPS, interfaces };
  const mesh = await start({ folder, config, onWarning: (warning) => warnings.push(warning) });
  scope.defer(() => mesh.close());
  return Object.assign(mesh, { warnings });
}

export async function meshPair(scope, serverOptions = {}, clientOptions = {}) {
  const port = await freePort();
  const server = await meshWith(scope, { hub: tcpServer(port) }, serverOptions);
  const client = await meshWith(scope, { up: tcpClient(port) }, clientOptions);
  return { server, client, port };
}

export async function first(iterator) {
  const { done, value } = await iterator.next();
  if (done) throw new Error("The loop ended with nothing");
  return value;
}

export async function all(iterator) {
  const items = [];
  for await (const item of iterator) items.push(item);
  return items;
}

/** Both ends of a link. */
export async function linkPair(scope, clientOptions = {}) {
  const { server, client } = await meshPair(scope, {}, clientOptions);
  const destination = server.listen("test.link");
  await destination.stamped;
  const accepted = first(destination.links());
  const near = await client.connect(destination.address);
  return { server, client, destination, near, far: await accepted };
}
