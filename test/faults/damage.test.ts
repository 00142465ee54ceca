import { randomBytes } from "node:crypto";
import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { serveAdmin } from "../../src/admin/server.js";
import { Appliance } from "../../src/appliance.js";
import { collectBackup } from "../../src/services/backup/collect.js";
import { restoreWhileStopped } from "../../src/services/backup/restore.js";
import { silentLogger } from "../../src/telemetry/logger.js";
import { Admin, PASSWORD } from "../support/admin.js";
import { rngate } from "../support/gateway.js";
import { Scope } from "../support/scope.js";
import { testScope } from "../support/test-scope.js";
import { seededRandom } from "../support/virtual-time.js";
import { until } from "../support/wait.js";
import { Pair } from "./support.js";
import { usedFolders } from "./used-folders.js";

const IDENTITY = "storage/transport_identity";
const COPY = "state/identity.json";
const PASSWORD_FILE = "state/admin/password.json";
const NETWORK_KEY = "storage/identities/network";

const DAMAGES = {
  // In the middle of a line, as a cut mostly is.
  "cut short": (bytes: Buffer) =>
    bytes.subarray(0, Math.max(bytes.indexOf("isten_ip"), 0) || bytes.length / 2),
  zeroed: (bytes: Buffer) => Buffer.alloc(bytes.length),
  "filled with noise": (bytes: Buffer) => seededRandom("noise")(bytes.length),
};

const suite = new Scope();
let used: Awaited<ReturnType<typeof usedFolders>>;
beforeAll(async () => {
  used = await usedFolders(suite);
});
afterAll(() => suite.close());

function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true }).filter((name) => {
    const stats = statSync(join(folder, name));
    return stats.isFile() && stats.size > 0;
  });
}

/** Each file, with the first folder that has it. Which numbers LevelDB uses is of no matter. */
function stateFiles(): [file: string, folder: string][] {
  const found = new Map<string, string>();
  for (const folder of used.folders) {
    for (const file of filesIn(folder)) {
      const isKnown = file.startsWith("state/paths/") && folder !== used.folders[0];
      if (!found.has(file) && !isKnown) found.set(file, folder);
    }
  }
  return [...found];
}

function copyOf(scope: Scope, original: string): string {
  const folder = scope.folder();
  cpSync(original, folder, { recursive: true, filter: (path) => !path.endsWith(".sock") });
  return folder;
}

/** What `rngate run` runs, in this process, where a start costs a tenth. */
async function start(scope: Scope, folder: string) {
  const warnings: string[] = [];
  const warn = (fields, message) => warnings.push(`${message} ${JSON.stringify(fields)}`);
  const log = { ...silentLogger, warn, child: () => log };
  const address = { host: "127.0.0.1", port: Number(new URL(used.url).port) };
  const printed = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  const appliance = await Appliance.start({
    folder,
    log,
    serveAdmin: (context) => serveAdmin(context, address),
  }).finally(() => {
    warnings.push(...printed.mock.calls.map(String));
    printed.mockRestore();
  });
  scope.defer(() => appliance.stop());
  const admin = Object.assign(new Admin(scope, folder), { url: used.url });
  return { appliance, warnings, stranger: admin.with({ connection: "close" }) };
}

async function expectPanelShut({ stranger, warnings }, folder: string): Promise<void> {
  for (const password of [PASSWORD, ""])
    await stranger.refusal("POST /session", { body: { password } });
  for (const secret of [used.setupSecret, ""]) {
    await stranger.refusal("POST /setup", { body: { secret, password: "a stranger's own" } });
  }
  const browser = stranger.with({ ...stranger.headers, ...used.browserHeaders });
  for (const client of [stranger, browser]) {
    expect((await client.refusal("GET /status")).status).toBe(401);
  }
  expect(warnings.join()).not.toContain("welcome");
  expect(existsSync(join(folder, "state/admin/setup-link.json"))).toBe(false);
}

async function checkDamaged(scope: Scope, original: string, file: string, damage): Promise<void> {
  const folder = copyOf(scope, original);
  const path = join(folder, file);
  const whole = readFileSync(path);
  const damaged = damage(whole);
  writeFileSync(path, damaged);
  const running = await start(scope, folder);
  const { appliance, warnings } = running;
  const { gateway } = appliance;
  const { identity, paths } = gateway.status();
  expect(identity).toBe(used.identity);
  expect(gateway.config.interfaces.map(({ status }) => status)).toEqual(Array(3).fill("runnable"));
  await (await Pair.connect(scope, used.port, identity)).expectRouting();

  // Some files are read only when somebody looks.
  appliance.manager.history();
  if (file.endsWith("audit.json")) await running.stranger.logIn();
  const warningOf = (subject) => warnings.find((warning) => warning.includes(subject));

  if (file.startsWith("state/paths/")) {
    // LevelDB's diaries hold nothing of ours.
    if (/LOG(\.old)?$/.test(file)) expect(paths).toBe(used.paths);
    else expect(warningOf(dirname(path))).toMatch(/damaged/);
  } else if (file.startsWith("storage/discovery/")) {
    await until(
      "it to be written again",
      () => !existsSync(path) || !readFileSync(path).equals(damaged),
    );
  } else if (file === NETWORK_KEY) {
    // Noise is a key like any other, and this one may be replaced by hand.
    const isKey = damage === DAMAGES["filled with noise"];
    expect(warningOf(path)).toMatch(isKey ? /Unless you replaced it/ : /Discovery is off/);
    expect(readFileSync(path)).toEqual(damaged);
  } else if (file === PASSWORD_FILE) {
    expect(warningOf(path)).toMatch(/damaged. Nobody can log in/);
    await expectPanelShut(running, folder);
    expect(readFileSync(path)).toEqual(damaged);
  } else {
    expect(await until(`a warning in ${warnings}`, () => warningOf(path))).toMatch(/damaged/);
    expect(readFileSync(`${path}.damaged`)).toEqual(damaged);
    if ([IDENTITY, COPY, "config.yaml"].includes(file)) expect(readFileSync(path)).toEqual(whole);
  }
}

test("the folders are well used", () => {
  const files = stateFiles().map(([file]) => file);
  const kinds = [IDENTITY, COPY, PASSWORD_FILE, ".ldb", ".log", "announcing", "blackholes"];
  kinds.push("discovered", "statistics", "config-history", "config-rollback", "airtime-");
  kinds.push("tokens/", "sessions", "audit", "setup-link", "network-identity");
  expect(kinds.filter((kind) => !files.some((file) => file.includes(kind)))).toEqual([]);
});

test.each(Object.keys(DAMAGES))("it runs with any one file %s, and says so", async (damage) => {
  const failures: string[] = [];
  for (const [file, folder] of stateFiles()) {
    const scope = new Scope();
    await checkDamaged(scope, folder, file, DAMAGES[damage])
      .catch((error) => failures.push(`${file}: ${error.stack}`))
      .finally(() => scope.close());
  }
  expect(failures).toEqual([]);
});

test("a lost identity comes back, and no key that stood in its place is lost", async () => {
  const folder = copyOf(testScope(), used.folders[0]);
  const path = join(folder, IDENTITY);
  const keys = [randomBytes(64), undefined, randomBytes(64)];
  for (const key of keys) {
    if (key) writeFileSync(path, key);
    else rmSync(path);
    const scope = testScope();
    const { gateway } = (await start(scope, folder)).appliance;
    const notice = { message: expect.stringContaining("The identity is back from") };
    expect(gateway.status()).toMatchObject({ identity: used.identity, notices: [notice] });
    await scope.close();
  }
  const kept = [`${path}.damaged`, `${path}.damaged2`].map((file) => readFileSync(file));
  expect(kept).toEqual([keys[0], keys[2]]);

  writeFileSync(path, keys[0]);
  const shown = await rngate(testScope(), "id", "--config", folder);
  expect(shown.stdout).toContain(used.identity);
  rmSync(join(folder, COPY));
  const { gateway } = (await start(testScope(), folder)).appliance;
  expect(gateway.status().identity).not.toBe(used.identity);
  expect(readFileSync(path)).toEqual(keys[0]);
});

test("a network key that was lost or replaced is told of once, and one that is put back is not", async () => {
  const folder = copyOf(testScope(), used.folders[0]);
  const path = join(folder, NETWORK_KEY);
  const statusOfRun = async () => {
    const scope = new Scope();
    const { gateway } = (await start(scope, folder)).appliance;
    const status = gateway.status();
    await scope.close();
    return status;
  };
  for (const change of [() => rmSync(path), () => writeFileSync(path, randomBytes(64))]) {
    const before = await statusOfRun();
    expect(before.notices).toEqual([]);
    change();
    const { networkIdentity, notices } = await statusOfRun();
    const told = `held the identity ${before.networkIdentity}, and now holds ${networkIdentity}`;
    expect(notices).toEqual([{ code: "storage_fault", message: expect.stringContaining(told) }]);
  }

  const right = readFileSync(path);
  rmSync(path);
  expect((await statusOfRun()).notices).toHaveLength(1);
  writeFileSync(path, right);
  expect((await statusOfRun()).notices).toEqual([]);
});

test("the identity of a restored backup stays, and a backup never holds a damaged one", async () => {
  const scope = testScope();
  const [source, target] = [copyOf(scope, used.folders[0]), copyOf(scope, used.folders[0])];
  rmSync(join(target, COPY));
  writeFileSync(join(target, IDENTITY), randomBytes(64));
  const first = testScope();
  await start(first, target);
  await first.close();
  writeFileSync(join(source, IDENTITY), randomBytes(64));

  await restoreWhileStopped(target, collectBackup(source));
  const { gateway } = (await start(scope, target)).appliance;
  expect(gateway.status()).toMatchObject({ identity: used.identity, notices: [] });
});

test("with both copies of the identity damaged it makes no new one", async () => {
  const scope = testScope();
  const folder = copyOf(scope, used.folders[0]);
  const copy = readFileSync(join(folder, COPY), "utf8");
  const flipped = copy.replace(/(?<="key": ")./, (digit) => (digit === "0" ? "1" : "0"));
  writeFileSync(join(folder, COPY), flipped);
  writeFileSync(join(folder, IDENTITY), Buffer.alloc(64));
  await expect(start(scope, folder)).rejects.toThrow("transport_identity is damaged");
  rmSync(join(folder, IDENTITY));
  writeFileSync(join(folder, COPY), flipped);
  await expect(start(scope, folder)).rejects.toThrow("identity.json");
});

test.each([
  ["without its last lines", (text) => text.slice(0, text.indexOf("  Uplink:"))],
  ["without them, and without a line end", (text) => text.slice(0, text.indexOf("\n  Uplink:"))],
  ["in UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
])("a config that somebody saved %s is not taken for damaged", async (_how, edit) => {
  const scope = testScope();
  const folder = copyOf(scope, used.folders[0]);
  const edited = Buffer.from(edit(readFileSync(join(folder, "config.yaml"), "utf8")));
  writeFileSync(join(folder, "config.yaml"), edited);
  expect((await start(scope, folder)).warnings.join()).not.toContain("damaged");
  expect(readFileSync(join(folder, "config.yaml"))).toEqual(edited);
});
