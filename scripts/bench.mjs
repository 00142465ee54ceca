// npm run bench [-- arguments of bench/main.ts]
import { installDebianPackages, installPythonPeers } from "./peers.mjs";
import { installAndBuild, runIsolated } from "./steps.mjs";

installAndBuild();
installDebianPackages(["iproute2", "util-linux", "python3-venv"]);
installPythonPeers(["baseline", "newest"]);
runIsolated(process.execPath, ["--import", "tsx", "bench/main.ts", ...process.argv.slice(2)]);
