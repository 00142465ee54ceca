import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { testScope } from "../support/test-scope.js";

const MAIN = join(import.meta.dirname, "../../dist/src/cli/main.js");

/**
 * A user namespace has only one user. So the command is told that it is root and that all in the
 * folder is user 7's, but for what a link leads to, and it prints whom it would become.
 */
const AS_ROOT = `
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
const folder = process.env.RNGATE_CONFIG;
for (const name of ["statSync", "lstatSync"]) {
  const real = fs[name];
  fs[name] = (path, options) => {
    const stats = real(path, options);
    const place = stats && name === "statSync" ? fs.realpathSync(path) : String(path);
    return stats && Object.assign(stats, { uid: place.startsWith(folder) ? 7 : 0 });
  };
}
syncBuiltinESMExports();
let user = 0;
process.geteuid = () => user;
process.initgroups = process.setgid = () => {};
process.setuid = (id) => {
  user = id;
  console.log("became", id, "with", fs.readdirSync(folder).join(" ") || "nothing");
};
`;

function sudo(folder: string, ...args: string[]): string {
  const preload = `data:text/javascript,${encodeURIComponent(AS_ROOT)}`;
  const env = { ...process.env, RNGATE_CONFIG: folder };
  const command = ["--import", preload, MAIN, ...args];
  return spawnSync(process.execPath, command, { env, encoding: "utf8" }).stdout;
}

test.each(["config check", "config diff"])("%s runs a plug-in as the folder's owner", (command) => {
  const folder = testScope().folder();
  mkdirSync(join(folder, "interfaces"));
  writeFileSync(join(folder, "config.yaml"), "name: Roof\n");
  writeFileSync(join(folder, "interfaces/Who.mjs"), 'console.log("run by", process.geteuid());');
  expect(sudo(folder, ...command.split(" ")).match(/run by \d+/g)).toEqual(["run by 7"]);
});

test("config import becomes the folder's owner before it writes", () => {
  const [folder, rnsd] = [testScope().folder(), testScope().folder()];
  writeFileSync(join(rnsd, "config"), "[reticulum]\nenable_transport = yes\n");
  expect(sudo(folder, "config", "import", rnsd)).toMatch(/^became 7 with nothing\n.*Wrote /s);
});

test("a link from state to a folder of root's does not keep root's rights", () => {
  const folder = testScope().folder();
  symlinkSync(testScope().folder(), join(folder, "state"));
  expect(sudo(folder, "token", "create", "--name", "meter")).toMatch(/^became 7 /);
});
