// npm run test:image [-- --reuse | --no-xz] [vitest arguments]
import { installPythonPeers } from "../../scripts/peers.mjs";
import { installAndBuild, run, runIsolated } from "../../scripts/steps.mjs";

const args = process.argv.slice(2);
const own = args.filter((arg) => arg === "--reuse" || arg === "--no-xz");

installAndBuild();
installPythonPeers(["newest"]);
// The build needs the network, which the tests must not have.
if (!own.includes("--reuse")) {
  run(process.execPath, ["--import", "tsx", "test/image/build.ts", ...own]);
}
const vitest = ["node_modules/vitest/vitest.mjs", "run", "--config", "test/image/vitest.config.ts"];
runIsolated(process.execPath, [...vitest, ...args.filter((arg) => !own.includes(arg))]);
