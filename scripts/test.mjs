// npm test [-- --node=24] [vitest arguments]
import {
  installCurrentPython,
  installDebianPackages,
  installPythonPeers,
  nodeOfVersion,
  unpackI2pd,
  unpackPrometheus,
} from "./peers.mjs";
import { installAndBuild, runIsolated } from "./steps.mjs";

const args = process.argv.slice(2);
const nodeFlag = args.find((arg) => arg.startsWith("--node="));
const node = nodeFlag ? nodeOfVersion(nodeFlag.split("=")[1]) : process.execPath;

installAndBuild();
installDebianPackages();
unpackI2pd();
unpackPrometheus();
installPythonPeers(["newest", "baseline", "oldest", "nrfutil"]);
installCurrentPython();
const vitestArgs = args.filter((arg) => arg !== nodeFlag);
runIsolated(node, ["node_modules/vitest/vitest.mjs", "run", ...vitestArgs]);
