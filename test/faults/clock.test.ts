import { randomBytes } from "node:crypto";
import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Announce } from "../../src/wire/announce.js";
import { packHex } from "../../src/wire/packed.js";
import { Admin } from "../support/admin.js";
import { gatewayFolder, tcpClient, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { projectRoot, rnsdFolder } from "../support/python.js";
import { PythonPeer } from "../support/python-peer.js";
import { RawPeer } from "../support/raw-peer.js";
import { testScope } from "../support/test-scope.js";
import { parse, pathRequest } from "../support/traffic.js";
import { sleep, until } from "../support/wait.js";
import { pathsOf, Uplink } from "./support.js";

const DAY_S = 86_400;
const TODAY_MS = Date.UTC(2026, 11, 1);
/** The gateway's chores come round in this time. */
const CHORES_MS = 5500;
/** More than the test can take, and far less than a jump. */
const SLACK_S = 600;

test("from 1970 to today and back a day, paths, links, logins and blackholes last", async () => {
  const scope = testScope();
  const offsetFile = join(scope.folder(), "offset");
  const setClock = (timeMs: number) => {
    writeFileSync(`${offsetFile}.new`, String(timeMs - Date.now()));
    renameSync(`${offsetFile}.new`, offsetFile);
  };
  setClock(60_000);
  const preload = join(projectRoot, "test/faults/wall-clock.mjs");
  const env = {
    CLOCK_OFFSET_FILE: offsetFile,
    NODE_OPTIONS: `--import ${JSON.stringify(preload)}`,
  };
  const [port, uplink] = [await freePort(), await Uplink.listen(scope)];
  const folder = gatewayFolder(scope, {
    reticulum: { respond_to_probes: true },
    stamps: { enable_stamping: false },
    interfaces: { Hub: tcpServer(port), Uplink: tcpClient(uplink.port) },
  });
  const admin = await Admin.start(scope, folder, { env });
  const browser = await admin.logIn();
  const stored = await uplink.teach(admin);
  await admin.call("POST /blackholes", { body: { address: "ab".repeat(16), seconds: 7 * DAY_S } });

  const python = () =>
    PythonPeer.start(scope, rnsdFolder(scope, { interfaces: { It: tcpClient(port) } }));
  const [hut, town] = await Promise.all([python(), python()]);
  await until("both peers", async () => (await admin.gateway.interface("Hub")).peers.length === 2);
  hut.tell("announce");
  await admin.gateway.pathTo(hut.address);
  town.tell("connect", { address: hut.address });
  await Promise.all([town.next("linked"), hut.next("linked")]);

  const probe = packHex((await admin.gateway.status()).probe.destination);
  const announceTime = async () => {
    const asker = await RawPeer.connect(scope, port);
    asker.send(pathRequest(probe, randomBytes));
    const answer = parse(
      await asker.receives("an answer", (raw) => parse(raw).destination === probe),
    );
    return Announce.parse(probe, answer.data, answer.contextFlag).emitted;
  };
  const timesLeft = async () => ({
    path: (await admin.gateway.pathTo(stored)).expiresInSeconds,
    login: (await browser.call("GET /sessions"))[0].expiresInSeconds,
    blackhole: (await admin.call("GET /blackholes"))[0]?.expiresInSeconds ?? 0,
  });
  const atFirst = await timesLeft();
  const expectNoTimeLost = async () => {
    for (const [what, left] of Object.entries(await timesLeft())) {
      expect(atFirst[what] - left, what).toBeGreaterThanOrEqual(-1);
      expect(atFirst[what] - left, what).toBeLessThan(SLACK_S);
    }
  };
  const announced = [await announceTime()];
  expect(announced[0]).toBeLessThan(DAY_S);

  for (const timeMs of [TODAY_MS, TODAY_MS - 1000 * DAY_S]) {
    setClock(timeMs);
    await sleep(CHORES_MS);
    const { clockMs } = await admin.call("GET /doctor");
    expect(Math.abs(clockMs - timeMs)).toBeLessThan(1000 * SLACK_S);
    await expectNoTimeLost();
    town.tell("say", { text: `at ${timeMs}` });
    expect(await hut.next("message")).toMatchObject({ text: `at ${timeMs}` });
    expect(await admin.gateway.status()).toMatchObject({ transitLinks: 1, notices: [] });
    announced.push(await announceTime());
  }

  // A power cut takes the clock back to 1970.
  await admin.gateway.child.stop();
  setClock(60_000);
  await admin.launch({ env });
  expect(await pathsOf(admin)).toContain(stored);
  announced.push(await announceTime());
  setClock(TODAY_MS - 1000 * DAY_S + 60_000);
  await sleep(CHORES_MS);
  await expectNoTimeLost();
  expect(announced[1]).toBeGreaterThanOrEqual(TODAY_MS / 1000);
  expect(announced).toEqual([...new Set(announced)].sort((one, other) => one - other));
});
