// Copies frames between the driver under test and a Backbone listener on loopback, with no router.
import { createServer, type Socket } from "node:net";
import { interfaceTypes } from "../../../src/interfaces/registry.js";
import { RunningDriver } from "../../support/driver.js";
import type { Keys } from "../../support/python.js";
import { Scope } from "../../support/scope.js";
import { until } from "../../support/wait.js";

function start({ type: name, ...keys }: Keys): RunningDriver {
  const type = interfaceTypes.find((candidate) => candidate.type === name);
  if (!type) throw new Error(`${name} is not registered`);
  return new RunningDriver(new Scope(), type, keys);
}

/** Stands where a TNC would: what one of its two clients writes, the other reads. */
function joinTwoClients(port: number): void {
  let first: Socket | undefined;
  const server = createServer((socket) => {
    if (first) socket.pipe(first).pipe(socket);
    else first = socket;
  });
  server.listen(port);
}

const keys: Keys = JSON.parse(process.argv[2] ?? "");
if (keys.kiss_framing) joinTwoClients(Number(keys.target_port));
const tested = start(keys);
const local = start({ type: "BackboneInterface", listen_ip: "127.0.0.1", port: 4000 });
setInterval(() => {
  for (const frame of tested.received.splice(0)) local.send(frame);
  for (const frame of local.received.splice(0)) tested.send(frame);
}, 2);

await until("the first try", () => tested.supervisor.condition.state !== "starting");
await local.reaches("up");
console.log("ready");
