// Runs one exported set of checks, and prints a line of JSON for each.
import { inspect } from "node:util";
import { Scope } from "../../support/scope.js";
import type { Checks } from "./isolated.js";

const [moduleUrl = "", exportName = ""] = process.argv.slice(2);
const checks: Checks = (await import(moduleUrl))[exportName];
for (const [name, check] of checks) {
  const scope = new Scope();
  const outcome = await check(scope)
    .finally(() => scope.close())
    .then(() => "passed", inspect);
  console.log(JSON.stringify({ name, outcome }));
}
