import { readFileSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "vite";
import { expect, test } from "vitest";
import { runToEnd } from "../support/child.js";
import { gatewayFolder, tcpClient, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { projectRoot } from "../support/python.js";
import { testScope } from "../support/test-scope.js";
import { seededRandom } from "../support/virtual-time.js";

const KILLS = 200;
const FOLDERS = 4;
const FIRST_STEPS = 16;
/** A start, 45 s of table writes, a change of config, and some more. */
const MOST_STEPS = 64;
const NEVER = Number.POSITIVE_INFINITY;
const SAFE_AGE_MS = 30_000;

/** In a few files, which start much sooner than hundreds. */
async function bundleVictim(folder: string): Promise<string> {
  const adapt = {
    name: "adapt",
    transform(code: string, id: string) {
      if (!id.startsWith(join(projectRoot, "src"))) return undefined;
      const built = pathToFileURL(join(projectRoot, "dist", relative(projectRoot, id)));
      return code.replaceAll("import.meta.url", JSON.stringify(built));
    },
  };
  await build({
    configFile: false,
    logLevel: "error",
    plugins: [adapt],
    ssr: { noExternal: ["yaml", "valibot", "diff", "@msgpack/msgpack"] },
    build: {
      ssr: join(projectRoot, "test/faults/victim.ts"),
      outDir: folder,
      target: "node20",
      rolldownOptions: {
        output: { format: "cjs", entryFileNames: "victim.cjs", chunkFileNames: "[hash].cjs" },
      },
    },
  });
  symlinkSync(join(projectRoot, "node_modules"), join(folder, "node_modules"));
  return join(folder, "victim.cjs");
}

async function victimFolder(scope): Promise<string> {
  // The victim plays the radio itself.
  const interfaces = {
    Hub: tcpServer(await freePort(), { max_clients: 1 }),
    Radio: tcpClient(await freePort(), { enabled: false }),
  };
  return gatewayFolder(scope, { name: "new", interfaces });
}

/** Lives one life after another on one folder, and returns what happened in them. */
async function killOften(scope, run, seed: string, kills: number): Promise<string[]> {
  const folder = await victimFolder(scope);
  const random = seededRandom(seed);
  const owed = { identity: undefined, paths: new Set<string>() };
  let texts = [readFileSync(join(folder, "config.yaml"), "utf8")];
  const happened: string[] = [];

  function checkStart({ identity, name, text, paths }, life: string): void {
    owed.identity ??= identity;
    expect(identity, life).toBe(owed.identity);
    expect(texts, life).toContain(text);
    expect(text).toContain(`name: ${name}\n`);
    const known = new Set<string>(paths);
    const lost = [...owed.paths].filter((path) => !known.has(path));
    expect(lost, life).toEqual([]);
    [texts, owed.paths] = [[text], known];
  }

  for (let number = 0; number <= kills; number++) {
    const life = `${seed}-${number}`;
    // The first lives end early, while the identity is being made. The last is not killed.
    const drawn = 1 + (random(2).readUInt16BE() % (number < 3 ? FIRST_STEPS : MOST_STEPS));
    const { code, stdout, stderr } = await run(folder, life, number < kills ? drawn : NEVER);
    expect([code, stderr], life).toEqual([number < kills ? "SIGKILL" : 0, ""]);

    const lines = stdout.trim().split("\n");
    const events = lines.map((line) => JSON.parse(line));
    const end = events.findLast(({ now }) => now)?.now;
    for (const event of events) {
      expect(event.warning ?? "", life).not.toMatch(/damaged|could not|missing/);
      if (event.started) checkStart(event.started, life);
      if (event.mayStay) texts.push(event.mayStay);
      if (event.acknowledged) texts = [event.acknowledged];
      if (event.learnt && end - event.at > SAFE_AGE_MS) owed.paths.add(event.learnt);
      if (event.killedDuring) happened.push(event.killedDuring);
      if (event.acknowledged) happened.push("acknowledged");
      if (/Rolled back/.test(event.warning)) happened.push("undone");
    }
  }
  expect(owed.paths.size).toBeGreaterThan(kills);
  return happened;
}

test(`after each of ${KILLS} kills it has its identity, a whole config and its paths`, async () => {
  const scope = testScope();
  const bundle = scope.folder();
  const victim = await bundleVictim(bundle);
  // A life is too short to gain from the optimiser, from collecting garbage, or from certificates.
  const flags = ["--no-opt", "--min-semi-space-size=16", "--single-threaded-gc"];
  const node = [process.execPath, ...flags, "-r", join(projectRoot, "test/faults/code-cache.cjs")];
  const env = { CODE_CACHE: join(bundle, "compiled"), NODE_EXTRA_CA_CERTS: undefined };
  const run = (folder: string, life: string, lastStep: number) =>
    runToEnd(scope, [...node, victim, folder, life, String(lastStep)], { env });
  expect(await run(await victimFolder(scope), "warm", NEVER)).toMatchObject({ code: 0 });

  const seeds = Array.from({ length: FOLDERS }, (_, n) => `${process.env.TEST_SEED ?? ""}k${n}`);
  const all = await Promise.all(seeds.map((seed) => killOften(scope, run, seed, KILLS / FOLDERS)));
  const countOf = (wanted: string) => all.flat().filter((each) => each === wanted).length;
  const moments = ["table write", "table recovery", "writeFileSync", "fsyncSync", "renameSync"];
  const rare = [...moments, "acknowledged", "undone"].filter((moment) => countOf(moment) < 5);
  expect(rare).toEqual([]);
}, 900_000);
