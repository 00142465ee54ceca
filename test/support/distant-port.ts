import { once } from "node:events";
import { connect, createServer } from "node:net";

const DELAY_MS = 200;

/**
 * A port that leads to `port`, with its answers held back as on a real network. The reference's tools
 * set a link's callback only after they have sent its request, and wait for ever if the answer is sooner.
 */
export async function distantPort(scope, port) {
  const server = createServer((caller) => {
    const onward = connect(port, "127.0.0.1");
    const close = () => {
      caller.destroy();
      onward.destroy();
    };
    scope.defer(close);
    for (const socket of [caller, onward]) socket.on("error", close).on("close", close);
    caller.pipe(onward);
    onward.on("data", (bytes) => setTimeout(() => caller.write(bytes), DELAY_MS));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  scope.defer(() => void server.close());
  return server.address().port;
}
