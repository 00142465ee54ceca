import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { boardByName } from "../../firmware-tools/boards/index.js";
import { FirmwareCache } from "../../firmware-tools/releases/cache.js";
import { redirectTarget } from "../../firmware-tools/releases/download.js";
import { rngate } from "../support/gateway.js";
import { filesOf, makeRelease, releaseIndex, releaseServer, zipOf } from "../support/releases.js";
import { testScope } from "../support/test-scope.js";

const heltec = boardByName("heltec-v3");
const older = makeRelease("heltec-v3", { version: "1.80" });
const latest = makeRelease("heltec-v3", { version: "1.86" });
const ASSET = `/assets/1.86/${latest.name}`;

async function setUp(releases = [older, latest], patience = {}) {
  const scope = testScope();
  const folder = scope.folder();
  const server = await releaseServer(scope, releases);
  const limits = { silenceMs: 20_000, totalMs: 50_000, retryAfterMs: [1, 1], ...patience };
  const cache = new FirmwareCache(folder, server.url, limits);
  return { scope, folder, server, cache, shelf: join(folder, "state", "firmware") };
}

test("a release is fetched once, and then serves offline", async () => {
  const { server, cache } = await setUp();
  const entry = await cache.fetch(heltec);
  expect(entry).toMatchObject({ version: "1.86", boards: ["heltec-v3"], source: server.url });
  await cache.fetch(heltec, { version: "v1.80" });
  expect(await cache.fetch(heltec)).toEqual(entry);
  expect(server.requests.filter((path) => path === ASSET)).toHaveLength(1);

  await server.close();
  expect((await cache.load(heltec)).image.firmwareHash).toEqual(latest.image.firmwareHash);
  expect((await cache.load(heltec, entry.id)).version).toBe("1.86");
  expect(await cache.obtain(heltec, { version: "1.80" })).not.toHaveProperty("stale");
  expect(await cache.obtain(heltec)).toMatchObject({
    version: "1.86",
    stale: expect.stringContaining("Could not fetch"),
  });
  await expect(cache.obtain(boardByName("rak4631"))).rejects.toThrow(/firmware import FILE/);
  await expect(cache.load(boardByName("t-deck"), entry.id)).rejects.toThrow(/not the LilyGO/);
  cache.remove(entry.id);
  expect((await cache.load(heltec)).version).toBe("1.80");
});

test("a busy server and a broken connection are tried again", async () => {
  const { server, cache } = await setUp();
  const faults = [
    (response) => response.writeHead(503).end(),
    (response) => {
      response.writeHead(200, { "content-length": latest.bytes.length });
      response.write(latest.bytes.subarray(0, 100), () => response.destroy());
    },
  ];
  server.intercept = ({ url }, response) => {
    const fault = url === ASSET && faults.shift();
    if (fault) fault(response);
    return Boolean(fault);
  };
  expect((await cache.fetch(heltec)).bytes).toBe(latest.bytes.length);
  expect(faults).toEqual([]);
});

const tooMuch = Buffer.alloc(8 * 2 ** 20 + 1);

test.each([
  ["another file", (response) => response.end(older.bytes), /should have [0-9a-f]{64}/],
  ["too much", (response) => response.end(tooMuch), /more than the 8388608/],
  ["too much, unannounced", (response) => response.write(tooMuch), /more than the 8388608/],
  ["a loop", (response) => response.writeHead(302, { location: ASSET }).end(), /redirects more/],
  ["no file", (response) => response.writeHead(404).end(), /HTTP 404/],
])("a server that gives %s leaves nothing in the cache", async (_what, answer, cause) => {
  const { server, cache, folder } = await setUp();
  server.intercept = ({ url }, response) => {
    if (url === ASSET) answer(response);
    return url === ASSET;
  };
  await expect(cache.fetch(heltec)).rejects.toThrow(cause);
  expect(readdirSync(folder)).toEqual([]);
});

test.each([
  [{ silenceMs: 50 }, /no answer in time/],
  [{ totalMs: 50 }, /took too long/],
])("a silent server is given up on: %o", async (patience, cause) => {
  const { server, cache } = await setUp([], patience);
  server.intercept = () => true;
  await expect(cache.fetch(heltec)).rejects.toThrow(cause);
});

test("a fetch can be cancelled", async () => {
  const { server, cache } = await setUp();
  const stop = new AbortController();
  server.intercept = () => {
    stop.abort(new Error("Cancelled."));
    return true;
  };
  await expect(cache.fetch(heltec, { signal: stop.signal })).rejects.toThrow("Cancelled.");
  expect(server.requests).toHaveLength(1);
});

test("a redirect never leaves TLS", () => {
  const from = new URL("https://example.org/a/b");
  expect(redirectTarget(from, "../c").href).toBe("https://example.org/c");
  for (const location of ["http://example.org/", "file:///etc/passwd", "https://"]) {
    expect(() => redirectTarget(from, location)).toThrow(/not safe/);
  }
});

test("a wrong hash is not covered up by an older firmware in the cache", async () => {
  const { cache } = await setUp([older, { ...latest, sha256: "0".repeat(64) }]);
  await cache.fetch(heltec, { version: "1.80" });
  await expect(cache.obtain(heltec)).rejects.toMatchObject({ code: "firmware_hash_mismatch" });
});

test("a cached file that has rotted is refused, and fetched again", async () => {
  const { cache, shelf } = await setUp();
  const { id } = await cache.fetch(heltec);
  writeFileSync(join(shelf, `${id}.bin`), older.bytes);
  await expect(cache.load(heltec)).rejects.toThrow(/no longer has its SHA-256/);
  const { image } = await cache.obtain(heltec, { version: "1.86" });
  expect(image.firmwareHash).toEqual(latest.image.firmwareHash);
  writeFileSync(join(shelf, `${id}.json`), "{");
  expect(cache.list()).toEqual([]);
});

test("what a power cut left behind is not listed, and goes with the next fetch", async () => {
  const { cache, shelf } = await setUp();
  mkdirSync(shelf, { recursive: true });
  writeFileSync(join(shelf, "0123456789ab.bin"), older.bytes);
  writeFileSync(join(shelf, "ba9876543210.bin.new"), older.bytes);
  expect(cache.list()).toEqual([]);
  const { id } = await cache.fetch(heltec);
  expect(readdirSync(shelf).sort()).toEqual([`${id}.bin`, `${id}.json`]);
});

test("one source's firmware does not stand in for another's", async () => {
  const { cache, folder } = await setUp();
  await cache.fetch(heltec);
  await expect(new FirmwareCache(folder, "community").load(heltec)).rejects.toThrow(/has no/);
});

test("the Community Edition's name for the T3S3 is followed", async () => {
  const { image } = makeRelease("t3s3");
  const stem = "rnode_firmware_t3s3_sx126x";
  const bytes = zipOf(filesOf(image, stem));
  const { cache } = await setUp([{ name: `${stem}.zip`, version: "1.75", bytes, image }]);
  expect((await cache.obtain(boardByName("t3s3"))).version).toBe("1.75");
});

test("an import takes its version from beside it, and is checked against release.json", async () => {
  const { scope, cache } = await setUp();
  expect(await cache.import(older.bytes)).toMatchObject({ version: undefined, source: undefined });
  const place = join(scope.folder(), "1.80");
  const path = join(place, older.name);
  mkdirSync(place);
  writeFileSync(path, older.bytes);
  await cache.importFile(path);
  expect(cache.list()).toMatchObject([{ version: "1.80" }]);
  writeFileSync(join(place, "release.json"), releaseIndex([latest]));
  await expect(cache.importFile(path)).rejects.toThrow(/release.json beside it/);
  await expect(cache.import(older.bytes, { sha256: "00" })).rejects.toThrow(/should have 00/);
  await expect(cache.importFile("/dev/zero")).rejects.toThrow(/not a file/);
});

test("rngate rnode firmware fetches from the configured source, imports, lists and removes", async () => {
  const { scope, folder, server } = await setUp();
  writeFileSync(join(folder, "config.yaml"), `version: 1\nfirmware:\n  source: ${server.url}\n`);
  const run = (...args) => rngate(scope, "rnode", "firmware", ...args, "--config", folder);
  const fetched = await run("fetch", "heltec-v3", "--json");
  expect(JSON.parse(fetched.stdout).firmware).toMatchObject([{ version: "1.86" }]);
  const path = join(scope.folder(), "download.zip");
  writeFileSync(path, makeRelease("rak4631").bytes);
  expect((await run("import", path)).stdout).toMatch(/rak4631 +unknown .* imported/);
  expect(await run("remove", "rak4631")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("--yes"),
  });
  expect((await run("remove", "1.86", "--yes")).code).toBe(0);
  expect(JSON.parse((await run("--json")).stdout).firmware).toMatchObject([
    { boards: ["rak4631"] },
  ]);
});
