// npm run fuzz [-- arguments of fuzz/main.ts]
import { join } from "node:path";
import { cache, installAndBuild, run, runIsolated, unlessDone } from "../scripts/steps.mjs";

// Not a dependency of the package: nobody who only runs or tests rngate needs it.
const JAZZER = "@jazzer.js/instrumentor@4.0.0";
const folder = join(cache, "fuzz", "jazzer");

installAndBuild();
unlessDone(join(folder, ".installed"), [JAZZER], () => {
  const flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--save-exact"];
  run("npm", ["install", ...flags, "--prefix", folder, JAZZER]);
});
runIsolated(process.execPath, ["--import", "tsx", "fuzz/main.ts", ...process.argv.slice(2)]);
