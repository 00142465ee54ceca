import { execFileSync } from "node:child_process";
import { describe, expect, test, vi } from "vitest";
import type { InterfaceType } from "../../../src/interfaces/interface-type.js";
import { backboneInterface } from "../../../src/interfaces/tcp/backbone.js";
import { FlapGuard, MAX_FLAPPING_ADDRESSES } from "../../../src/interfaces/tcp/flap-guard.js";
import { tcpClientInterface, tcpServerInterface } from "../../../src/interfaces/tcp/tcp.js";
import { RunningDriver } from "../../support/driver.js";
import { freePort } from "../../support/ports.js";
import type { Keys } from "../../support/python.js";
import { testScope } from "../../support/test-scope.js";
import { until } from "../../support/wait.js";
import { StreamEnd } from "./stream-end.js";

async function startServer(keys: Keys = {}, type: InterfaceType = tcpServerInterface) {
  const scope = testScope();
  const port = await freePort();
  const address = { listen_ip: "127.0.0.1", listen_port: port };
  const driver = new RunningDriver(scope, type, { ...address, ...keys });
  await driver.reaches("up");
  const knock = async () => {
    const far = new StreamEnd(scope);
    return { far, socket: await far.connect(port) };
  };
  const join = async () => {
    const client = await knock();
    const label = `127.0.0.1:${client.socket.localPort}`;
    await until(label, () => driver.supervisor.peers.includes(label));
    return { ...client, label };
  };
  const expectRefusal = async () => {
    const { socket } = await knock();
    await until("a hang-up", () => socket.destroyed);
    expect(driver.supervisor.details.refusedConnections).toBe(1);
  };
  return { scope, port, address, driver, join, expectRefusal };
}

async function startClient(keys: Keys = {}) {
  const scope = testScope();
  const port = await freePort();
  const far = await new StreamEnd(scope, keys.kiss_framing ? "kiss" : "hdlc").listen(port);
  const target = { target_host: "127.0.0.1", target_port: port };
  const driver = new RunningDriver(scope, tcpClientInterface, { ...target, ...keys });
  await driver.reaches("up");
  return { port, far, driver, socket: await until("a connection", () => far.socket) };
}

describe("a TCP server", () => {
  test("attaches each client with a label, no id, and not as dialled", async () => {
    const { driver, join } = await startServer();
    const { label, socket } = await join();
    expect([...driver.outlets]).toEqual([{ peer: { label }, send: expect.any(Function) }]);
    socket.resetAndDestroy();
    await until("the client to be detached", () => driver.outlets.size === 0);
  });

  test("fails naming a port that is taken, and takes it once it is free", async () => {
    const { scope, port, address, driver } = await startServer();
    const second = new RunningDriver(scope, tcpServerInterface, address);
    expect(await second.reaches("failed")).toContain(`TCP port ${port} on 127.0.0.1 is taken`);
    await driver.supervisor.stop();
    await second.reaches("up");
  });

  test("hangs up on clients past max_clients until there is room", async () => {
    const { driver, join, expectRefusal } = await startServer({ max_clients: 2 });
    const [first] = [await join(), await join()];
    await expectRefusal();
    first.socket.end();
    await until("room", () => driver.outlets.size === 1);
    await join();
  });

  test("serves the others while one client reads nothing, then hangs up on it", async () => {
    const { scope, driver, join } = await startServer();
    const [stuck, reader] = [await join(), await join()];
    stuck.socket.pause();
    // Only the stall timer is faked: the polling of `until` and of the driver is promise-based.
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    scope.defer(() => vi.useRealTimers());

    let sent = 0;
    while (driver.counters.dropped("send_queue_full") === 0) {
      expect(sent).toBeLessThan(4000);
      for (let index = 0; index < 100; index++) driver.send(Buffer.alloc(8192, sent++ % 100));
      await until("the reader to have it all", () => reader.far.received.length === sent);
    }
    vi.advanceTimersByTime(29_000);
    driver.send(Buffer.alloc(40));
    await until("one more packet", () => reader.far.received.length > sent);
    expect(driver.outlets.size).toBe(2);
    await until("a hang-up", () => {
      vi.advanceTimersByTime(1000);
      return driver.outlets.size < 2;
    });
    expect(driver.supervisor.peers).toEqual([reader.label]);
  });

  test("keeps alive both ends of a connection", async () => {
    const { scope, port, driver } = await startServer();
    new RunningDriver(scope, tcpClientInterface, { target_host: "127.0.0.1", target_port: port });
    await until("the client", () => driver.outlets.size === 1);
    const filter = `sport = :${port} or dport = :${port}`;
    const timers = () => execFileSync("ss", ["-tno", filter], { encoding: "utf8" });
    await until(timers, () => timers().match(/timer:\(keepalive/g)?.length === 2);
  });
});

describe("a TCP client", () => {
  test("attaches as dialled, with no peer", async () => {
    const { driver } = await startClient();
    expect([...driver.outlets]).toEqual([{ dialled: true, send: expect.any(Function) }]);
  });

  test("connects by name, falling back from the preferred family", async () => {
    const { driver, port } = await startClient({ target_host: "localhost", prefer_ipv6: true });
    expect(driver.supervisor.condition.reason).toBe(`connected to localhost:${port}`);
  });

  test("with kiss_framing takes data from any TNC port, and no other command", async () => {
    const { driver, socket } = await startClient({ kiss_framing: true });
    socket.write(Buffer.from("c00f01c0c000c0c010aabbc0c000ccdbdcc0", "hex"));
    await until("two packets", () => driver.received.length >= 2);
    expect(driver.received.map((packet) => packet.toString("hex"))).toEqual(["aabb", "ccc0"]);
    expect([...driver.outlets][0]?.dialled).toBe(false);
  });

  test("gives up after max_reconnect_tries, counted from the last connection", async () => {
    const { driver, far, socket, port } = await startClient({ max_reconnect_tries: 1 });
    for (let current = socket, losses = 0; losses < 3; losses++) {
      current.destroy();
      current = await until("a new connection", () => far.socket !== current && far.socket);
    }
    far.close();
    expect(await driver.reaches("failed")).toBe(
      `cannot connect to 127.0.0.1:${port}: nothing listens on that port. ` +
        "Gave up, as max_reconnect_tries is 1",
    );
  });
});

describe("fast flapping", () => {
  async function flapThrice(keys: Keys) {
    const server = await startServer({ fast_flapping_grace: 2, ...keys }, backboneInterface);
    for (let flaps = 0; flaps < 3; flaps++) {
      (await server.join()).socket.end();
      await until("the client to go", () => server.driver.outlets.size === 0);
    }
    return server;
  }

  test("blocks an address past its grace", async () => {
    const { driver, expectRefusal } = await flapThrice({});
    await expectRefusal();
    await until("status to show it", () => driver.supervisor.details.blockedAddresses === 1);
  });

  test("can be left unpunished", async () => {
    const { driver, join } = await flapThrice({ block_fast_flapping: false });
    await join();
    expect(driver.outlets.size).toBe(1);
  });

  test("counts only short connections, and ends the block in time", () => {
    const guard = new FlapGuard({ thresholdMs: 20, grace: 0, blockMs: 1000 });
    expect(guard.noteEnd("steady", 0, 20)).toBe(false);
    expect(guard.noteEnd("flapping", 1, 20)).toBe(true);
    expect([guard.blocks("steady", 20), guard.blocks("flapping", 1020)]).toEqual([false, true]);
    expect(guard.blocks("flapping", 1021)).toBe(false);
  });

  test("remembers a bounded number of addresses, the oldest going first", () => {
    const guard = new FlapGuard({ thresholdMs: 20, grace: 0, blockMs: 1000 });
    for (let index = 0; index <= MAX_FLAPPING_ADDRESSES; index++) guard.noteEnd(`${index}`, 0, 1);
    expect(guard.blockedCount(1)).toBe(MAX_FLAPPING_ADDRESSES);
    expect([guard.blocks("0", 1), guard.blocks("1", 1)]).toEqual([false, true]);
  });
});
