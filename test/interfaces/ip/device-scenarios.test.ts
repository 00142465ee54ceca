import { describeIsolated } from "./isolated.js";

await describeIsolated(new URL("device-scenarios.ts", import.meta.url));
