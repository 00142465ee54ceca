import { once } from "node:events";
import { connect, createServer } from "node:net";
import { freePort } from "./ports.js";

/**
 * A port that leads to `port` with some latency. The reference registers a resource only after it
 * has advertised it, and loses the transfer if the answer comes within that moment.
 */
export async function lineWithLatency(scope, port) {
  const server = createServer((caller) => {
    const callee = connect(port, "127.0.0.1");
    caller.pipe(callee);
    callee.on("data", (chunk) => setTimeout(() => caller.write(chunk), 150));
    caller.on("error", () => {}).on("close", () => callee.destroy());
    callee.on("error", () => {}).on("close", () => caller.destroy());
  });
  await once(server.listen(await freePort(), "127.0.0.1"), "listening");
  scope.defer(() => void server.close());
  return server.address().port;
}
