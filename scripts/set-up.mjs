// node scripts/set-up.mjs PART: one part of what the tests need, so that CI can overlap the parts.
import { fileURLToPath } from "node:url";
import {
  installCurrentPython,
  installDebianPackages,
  installPythonPeers,
  nodeOfVersion,
  unpackI2pd,
  unpackPrometheus,
} from "./peers.mjs";
import { installAndBuild } from "./steps.mjs";

/** In an order that works. `python` and `unpacked` need `debian`. */
export const PARTS = {
  build: installAndBuild,
  debian: installDebianPackages,
  python: installPythonPeers,
  unpacked() {
    unpackI2pd();
    unpackPrometheus();
    installCurrentPython();
    nodeOfVersion("24");
  },
};

if (process.argv[1] === fileURLToPath(import.meta.url)) PARTS[process.argv[2]]();
