import { describe, test } from "vitest";
import { testScope } from "../support/test-scope.js";
import { complianceChecks, type Harness } from "./compliance-checks.js";

/** Declares the tests that every interface type must pass. */
export function describeCompliance(title: string, harness: Harness): void {
  describe(`${title} complies`, () => {
    for (const [name, check] of complianceChecks(harness)) test(name, () => check(testScope()));
  });
}
