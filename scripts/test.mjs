// npm test [-- --node=24] [vitest arguments]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { buildContainer, buildSystem, installPackages } from "./packaging.mjs";
import { installDebianPackages, nodeOfVersion, packagingPackages } from "./peers.mjs";
import { PARTS } from "./set-up.mjs";
import { runIsolated } from "./steps.mjs";

const args = process.argv.slice(2);
const { values, positionals } = parseArgs({
  args,
  strict: false,
  options: {
    node: { type: "string" },
    project: { type: "string", multiple: true },
    testNamePattern: { type: "string", short: "t" },
  },
});

/** Whether Vitest will run one of these files of test/packaging, which take long to prepare for. */
function runsAny(...names) {
  if (values.project && !values.project.includes("packaging")) return false;
  const paths = names.map((name) => `./test/packaging/${name}.test.ts`);
  const matches = (filter) =>
    paths.some((path) => path.includes(filter) || filter.endsWith(path.slice(1)));
  return positionals.length === 0 || positionals.some(matches);
}

for (const setUp of Object.values(PARTS)) setUp();
if (runsAny("compose", "container", "install", "service", "udev")) {
  installDebianPackages(Object.keys(packagingPackages));
}
if (runsAny("service", "udev")) buildSystem();
if (runsAny("container")) buildContainer();
if (runsAny("install", "service")) {
  const folder = mkdtempSync(join(tmpdir(), "rngate-installs-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  installPackages(folder);
  process.env.RNGATE_TEST_INSTALLS = folder;
}

// Tests start Node hundreds of times. It would read these certificates each time, for nothing.
delete process.env.NODE_EXTRA_CA_CERTS;

const node = values.node ? nodeOfVersion(values.node) : process.execPath;
const vitestArgs = args.filter((arg) => !arg.startsWith("--node="));
runIsolated(node, ["node_modules/vitest/vitest.mjs", "run", ...vitestArgs]);
