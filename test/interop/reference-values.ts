import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { projectRoot, pythonTool } from "../support/python.js";

/** Calls a function of reference-values.py. Buffers go as hex. */
export function inPython(name, fields) {
  const asHex = (value) => (Buffer.isBuffer(value) ? value.toString("hex") : value);
  const entries = Object.entries(fields).map(([key, value]) => [key, asHex(value)]);
  const script = join(projectRoot, "test/interop/reference-values.py");
  const args = [script, name, JSON.stringify(Object.fromEntries(entries))];
  return JSON.parse(execFileSync(pythonTool("python"), args, { encoding: "utf8" }));
}
