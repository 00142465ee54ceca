import { expect, test } from "vitest";
import { routes } from "../../src/admin/catalogue.js";
import { actionName } from "../../web-admin/src/pages/security/wording.js";

test("the audit log has words for every change that the API takes", () => {
  const changes = Object.entries(routes)
    .filter(([key, { access }]) => access !== "read" && !key.startsWith("GET "))
    .map(([key]) => key)
    .filter((key) => key !== "POST /config/preview");
  expect(changes).toContain("POST /system/factory-reset");
  expect(changes.filter((key) => actionName(key) === undefined)).toEqual([]);
});
