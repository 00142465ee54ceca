import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PasswordFile } from "../../src/admin/security/password-file.js";
import { isPassword } from "../../src/admin/security/password-hash.js";
import { openBackup } from "../../src/services/backup/archive.js";
import { Admin } from "../support/admin.js";
import { Child } from "../support/child.js";
import { gatewayFolder, RNGATE, rngate } from "../support/gateway.js";
import { testScope } from "../support/test-scope.js";

test("tokens work at once, whenever they were made, and end with their streams", async () => {
  const scope = testScope();
  const folder = gatewayFolder(scope, { interfaces: {} });
  const token = (...args) => rngate(scope, "token", ...args, "--config", folder);
  const early = await token("create");
  expect([early.stdout, early.stderr]).toEqual([expect.stringMatching(/^rngate_\w{56}\n$/), ""]);
  const admin = await Admin.start(scope, folder);
  const first = admin.with({ authorization: `Bearer ${early.stdout.trim()}` });
  await first.call("GET /interfaces");

  const name = "wall\u001b[2J";
  const made = JSON.parse((await token("create", "--read-only", "--name", name, "--json")).stdout);
  const reader = admin.with({ authorization: `bearer ${made.token}` });
  const stream = await reader.watch("status");
  expect(await reader.refusal("POST /backup")).toMatchObject({ code: "read_only" });
  const { stdout: listed } = await token("list");
  expect(listed).toMatch(new RegExp(`${made.id} +read .*wall\\\\u001b`));
  expect(listed).not.toContain(made.token);

  expect((await token("revoke", name)).stdout).toContain(made.id);
  await stream.ended;
  expect(await reader.refusal("GET /interfaces")).toMatchObject({ status: 401 });
  await first.call("GET /interfaces");
  const gone = await token("revoke", made.token);
  expect([gone.code, gone.stderr.includes(made.token)]).toEqual([1, false]);
});

test("on a terminal the password is asked for twice, and not shown", async () => {
  const scope = testScope();
  const folder = join(scope.folder(), "never-started");
  const type = async (first, second, outcome) => {
    const command = `${RNGATE.join(" ")} password --config ${folder}`;
    const terminal = new Child(scope, ["socat", "-", `EXEC:${command},pty,stderr`]);
    await terminal.waitFor(/New password: /);
    terminal.process.stdin.write(first);
    if (second) {
      await terminal.waitFor(/Once more: /);
      terminal.process.stdin.write(second);
    }
    await terminal.waitFor(outcome);
    await terminal.exited;
    expect(terminal.output).not.toContain("dipole");
  };
  await type("dipole\u0003", undefined, /Nothing was changed/);
  await type("dipole on a mast\r", "dipole on a mats\r", /The two differ/);
  expect(new PasswordFile(folder).isUnset()).toBe(true);
  await type("dipole on a masx\u007ft\r", "dipole on a mast\r", /is set/);
  expect(await isPassword("dipole on a mast", new PasswordFile(folder).read().content)).toBe(true);
});

test("on a terminal a backup's passphrase is not shown, and may be pasted twice at once", async () => {
  const scope = testScope();
  const folder = gatewayFolder(scope, { interfaces: {} });
  mkdirSync(join(folder, "storage"), { recursive: true });
  writeFileSync(join(folder, "storage", "transport_identity"), randomBytes(64));
  const file = join(scope.folder(), "roof.backup");
  const type = async (verb, keys, outcome) => {
    const command = `${RNGATE.join(" ")} ${verb} ${file} --config ${folder}`;
    const terminal = new Child(scope, ["socat", "-", `EXEC:${command},pty,stderr`]);
    await terminal.waitFor(/Passphrase of the backup: /);
    terminal.process.stdin.write(keys);
    await terminal.waitFor(outcome);
    await terminal.exited;
    expect(terminal.output).not.toContain("dipole");
  };
  await type("backup", "\u0004", /No passphrase was given/);
  await type("backup", "dipole on a mast\rdipole on a mats\r", /The two passphrases differ/);
  expect(existsSync(file)).toBe(false);
  await type("backup", "dipole on a mast\rdipole on a mast\r", /Wrote /);
  await expect(openBackup(readFileSync(file), "dipole on a mast")).resolves.toBeDefined();
  await type("restore", "dipole on a mast\r", /Identity [0-9a-f]{32}/);
});
