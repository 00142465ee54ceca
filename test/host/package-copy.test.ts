import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { expect, test } from "vitest";
import { copyPackage } from "../../src/host/package-copy.js";
import { testScope } from "../support/test-scope.js";

/** A package that exports its label, followed by what its dependencies export. */
function writePackage(folder: string, label: string, needs: string[] = [], more = {}): void {
  const dependencies = Object.fromEntries(needs.map((name) => [name, "*"]));
  const parts = [JSON.stringify(label), ...needs.map((name) => `require("${name}")`)];
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), JSON.stringify({ dependencies, ...more }));
  writeFileSync(join(folder, "index.js"), `module.exports = [${parts.join()}]`);
  writeFileSync(join(folder, "LICENSE"), "");
}

test("each package gets the versions that it had, and nothing unneeded is copied", () => {
  const modules = join(testScope().folder(), "node_modules");
  const optionalDependencies = { absent: "*" };
  const root = join(modules, "root");
  writePackage(root, "root", ["@a/old", "shared"], { files: ["index.js"], optionalDependencies });
  writeFileSync(join(root, "secret.key"), "");
  writePackage(join(root, "node_modules/shared"), "shared 2", ["leaf"]);
  writePackage(join(modules, "@a/old"), "old", ["shared", "leaf"]);
  writePackage(join(modules, "shared"), "shared 1");
  writePackage(join(modules, "leaf"), "leaf");
  writePackage(join(modules, "unneeded"), "unneeded");

  const copy = testScope().folder();
  copyPackage(root, copy);
  expect(createRequire(import.meta.url)(copy)).toEqual([
    "root",
    ["old", ["shared 1"], ["leaf"]],
    ["shared 2", ["leaf"]],
  ]);
  expect(readdirSync(copy).sort()).toEqual(["LICENSE", "index.js", "node_modules", "package.json"]);
  expect(readdirSync(join(copy, "node_modules")).sort()).toEqual(["@a", "leaf", "shared"]);
});

test("a missing dependency is named before anything is copied", () => {
  const [root, copy] = [testScope().folder(), testScope().folder()];
  writePackage(root, "root", ["not-installed"]);
  expect(() => copyPackage(root, copy)).toThrow("needs the package not-installed");
  expect(readdirSync(copy)).toEqual([]);
});
