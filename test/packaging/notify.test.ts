import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Child } from "../support/child.js";
import { gatewayFolder, RunningGateway } from "../support/gateway.js";
import type { Scope } from "../support/scope.js";
import { testScope } from "../support/test-scope.js";
import { sleep, until } from "../support/wait.js";

const BEAT_MS = 50;

/** Stands where systemd does, and prints each datagram. */
async function listen(scope: Scope, address: string): Promise<Child> {
  const kind = address.startsWith("@") ? "ABSTRACT-RECV" : "UNIX-RECV";
  const socat = ["socat", "-d", "-d", "-u", `${kind}:${address.replace(/^@/, "")}`, "STDOUT"];
  const listener = new Child(scope, socat);
  await listener.waitFor(/starting data transfer loop/);
  return listener;
}

function startUnder(scope: Scope, address: string, more = {}): Promise<RunningGateway> {
  const env = { NOTIFY_SOCKET: address, WATCHDOG_USEC: String(BEAT_MS * 4000), ...more };
  return RunningGateway.start(scope, gatewayFolder(scope, {}), { env });
}

function childrenOf({ child }: RunningGateway): string {
  const { pid } = child.process;
  return readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").trim();
}

function moreBeats(listener: Child, count: number): Promise<unknown> {
  const beats = (): number => listener.stdout.split("WATCHDOG=1").length;
  const wanted = beats() + count;
  return until(`${count} beats`, () => beats() >= wanted);
}

test("readiness comes first, beats follow from one relay, and they end with the event loop", async () => {
  const scope = testScope();
  const address = join(scope.folder(), "notify");
  const listener = await listen(scope, address);
  const gateway = await startUnder(scope, address);
  await moreBeats(listener, 2);
  const relay = childrenOf(gateway);
  expect(relay).toMatch(/^\d+$/);
  await moreBeats(listener, 5);
  expect(childrenOf(gateway)).toBe(relay);

  gateway.child.process.kill("SIGSTOP");
  await until("the beats to stop", async () => {
    const before = listener.stdout;
    await sleep(BEAT_MS * 10);
    return listener.stdout === before;
  });
  gateway.child.process.kill("SIGCONT");
  await moreBeats(listener, 2);

  process.kill(Number(relay), "SIGKILL");
  await gateway.child.waitFor(/Cannot notify systemd: its relay was ended by SIGKILL/);
  await moreBeats(listener, 2);

  expect(await gateway.child.stop()).toBe(0);
  await listener.waitFor(/STOPPING/);
  expect(listener.stdout).toMatch(/^READY=1\n(WATCHDOG=1\n)+STOPPING=1\n$/);
});

test("an abstract socket is reached, and no watchdog means no beats", async () => {
  const scope = testScope();
  const address = `@rngate-notify-${process.pid}`;
  const listener = await listen(scope, address);
  const gateway = await startUnder(scope, address, { WATCHDOG_USEC: undefined });
  await sleep(BEAT_MS * 4);
  await gateway.child.stop();
  await listener.waitFor(/STOPPING/);
  expect(listener.stdout).toBe("READY=1\nSTOPPING=1\n");
});

test.each([
  [{}, /Cannot notify systemd: No such file or directory/],
  [{ PATH: "/nowhere" }, /Cannot notify systemd: perl did not start .* Install perl-base/],
])("with no way to systemd (%o) the gateway says why and runs on", async (env, words) => {
  const scope = testScope();
  const gateway = await startUnder(scope, join(scope.folder(), "absent"), env);
  await gateway.child.waitFor(words);
  expect((await gateway.status()).transport).toBe(true);
  expect(await gateway.child.stop()).toBe(0);
});
