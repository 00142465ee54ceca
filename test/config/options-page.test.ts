import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { OPTIONS_PAGE, optionsPage } from "../../scripts/generate-options.js";

test("docs/options.md matches the schemas", () => {
  const advice = "docs/options.md is stale. Run: npx tsx scripts/generate-options.ts";
  expect(readFileSync(OPTIONS_PAGE, "utf8"), advice).toBe(optionsPage());
});
