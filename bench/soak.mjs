// npm run soak [-- arguments of bench/soak/main.ts]
import { installDebianPackages } from "../scripts/peers.mjs";
import { installAndBuild, runIsolated } from "../scripts/steps.mjs";

installAndBuild();
installDebianPackages(["iproute2", "util-linux", "socat"]);
runIsolated(process.execPath, ["--import", "tsx", "bench/soak/main.ts", ...process.argv.slice(2)]);
