import { describeIsolated } from "./isolated.js";

await describeIsolated(new URL("listener-compliance.ts", import.meta.url));
