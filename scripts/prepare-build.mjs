import { installAndBuild } from "./steps.mjs";

installAndBuild();
