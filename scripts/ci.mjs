// What .ci/run does. Each run of the tests has a network namespace of its own, so they can overlap.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fail, root } from "./steps.mjs";
import { PROJECTS } from "./test-projects.mjs";

const LANES = ["main", "i2p", "packaging"];
const results = [];

/** Runs a command with its name before each line, and tells whether it passed. */
async function step(name, command, ...args) {
  const began = performance.now();
  const child = spawn(command, args, { cwd: root, stdio: ["ignore", "pipe", "pipe"] });
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on("line", (line) => console.log(`[${name}] ${line}`));
  }
  const [code] = await once(child, "close");
  results.push({ name, passed: code === 0, seconds: (performance.now() - began) / 1000 });
  return code === 0;
}

function setUp(part) {
  return step(part, process.execPath, "scripts/set-up.mjs", part);
}

function test(name, isChosen, ...flags) {
  const projects = PROJECTS.filter(isChosen).map((project) => `--project=${project.name}`);
  return step(name, process.execPath, "scripts/test.mjs", ...projects, ...flags);
}

function lane(name, ...flags) {
  return test(name, (project) => project.lane === name, "--node=20", ...flags);
}

async function checkSources() {
  if (!(await setUp("build"))) return;
  await step("lint", "npm", "run", "--silent", "lint");
  await step("types", "npm", "run", "--silent", "typecheck");
}

async function installPeers() {
  if (await setUp("debian")) await Promise.all([setUp("python"), setUp("unpacked")]);
}

/** Fills the CPU that the main lane leaves while it waits for peers, but does not crowd it. */
async function besideMain() {
  await test("node-24", (project) => project.twice, "--node=24", "--maxWorkers=2");
  await lane("packaging", "--maxWorkers=2");
}

const allPassed = () => results.every(({ passed }) => passed);

const stray = PROJECTS.find((project) => !LANES.includes(project.lane));
if (stray) fail(`No lane runs the project ${stray.name}.`);

await Promise.all([checkSources(), installPeers()]);
if (allPassed()) await Promise.all([lane("main"), lane("i2p"), besideMain()]);

console.log();
for (const { name, passed, seconds } of results) {
  console.log(`${name.padEnd(10)} ${passed ? "passed" : "FAILED"} in ${seconds.toFixed(0)} s`);
}
process.exitCode = allPassed() ? 0 : 1;
