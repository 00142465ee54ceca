import { randomInt } from "node:crypto";
import { createServer } from "node:net";

const handedOut = new Set<number>();

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer();
    server.once("error", () => resolve(false));
    server.listen(port, "127.0.0.1", () => server.close(() => resolve(true)));
  });
}

/** A loopback port below the ephemeral range, from a block that no other test worker uses. */
export async function freePort(): Promise<number> {
  const block = 10_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 10) * 2000;
  for (;;) {
    const port = block + randomInt(2000);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    if (await isFree(port)) return port;
  }
}
