import { onTestFinished } from "vitest";
import { Scope } from "./scope.js";

/** A scope that closes when the current test ends. */
export function testScope(): Scope {
  const scope = new Scope();
  onTestFinished(() => scope.close());
  return scope;
}
