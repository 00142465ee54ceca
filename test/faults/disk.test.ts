import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Admin } from "../support/admin.js";
import { gatewayFolder, tcpClient, tcpServer } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { testScope } from "../support/test-scope.js";
import { until } from "../support/wait.js";
import { changeConfig, noticesOf, Pair, pathsOf, Uplink } from "./support.js";

const DISK_BYTES = 4 * 1024 * 1024;
const mount = (...args: string[]) => execFileSync("mount", args);

const FAULTS = {
  full: {
    begin(disk: string) {
      const fill = () => writeFileSync(join(disk, "ballast"), Buffer.alloc(DISK_BYTES));
      expect(fill).toThrow("ENOSPC");
    },
    end: (disk: string) => rmSync(join(disk, "ballast")),
  },
  // The kernel refuses a plain remount while files are open for writing. A card's fault does not
  // ask, so a read-only view is laid over the disk: only files that are open already stay writable.
  "read-only": {
    begin: (disk: string) => mount("--bind", "-o", "ro", disk, disk),
    end: (disk: string) => execFileSync("umount", ["--lazy", disk]),
  },
};

async function gatewayOnSmallDisk(scope) {
  const [port, uplink, disk] = [await freePort(), await Uplink.listen(scope), scope.folder()];
  mount("-t", "tmpfs", "-o", `size=${DISK_BYTES}`, "tmpfs", disk);
  scope.defer(() => execFileSync("sh", ["-c", 'while umount --lazy "$0" 2>&-; do :; done', disk]));
  const interfaces = { Hub: tcpServer(port), Uplink: tcpClient(uplink.port) };
  cpSync(gatewayFolder(scope, { name: "Before", interfaces }), disk, { recursive: true });
  return { admin: await Admin.start(scope, disk), disk, port, uplink };
}

const CASES = Object.keys(FAULTS).flatMap((fault) => [
  [fault, "while it runs"],
  [fault, "at its start"],
]);

test.each(CASES)("a disk that is %s %s is shown, and loses nothing", async (fault, when) => {
  const scope = testScope();
  const { admin, disk, port, uplink } = await gatewayOnSmallDisk(scope);
  const { identity } = await admin.call("GET /status");
  const config = readFileSync(join(disk, "config.yaml"), "utf8");
  const before = await uplink.teach(admin);
  if (when === "at its start") await admin.gateway.child.stop();
  FAULTS[fault].begin(disk);
  if (when === "at its start") await admin.launch();

  const says = async (text) => (await noticesOf(admin)).some((notice) => notice.includes(text));
  await until("the panel to say so", () => says(`its disk is ${fault}. Routing goes on`));
  await (await Pair.connect(scope, port, identity)).expectRouting();
  const during = await uplink.teach(admin);
  const browser = await admin.logIn();
  const blocked = { body: { address: "ab".repeat(16) } };
  expect(await admin.refusal("POST /blackholes", blocked)).toMatchObject({ code: "storage_fault" });
  const refused = await changeConfig(admin, { kind: "settings", set: { name: "Refused" } });
  expect(await refused.json()).toMatchObject({ code: "storage_fault" });
  expect(readFileSync(join(disk, "config.yaml"), "utf8")).toBe(config);

  FAULTS[fault].end(disk);
  let notices = [];
  await until(
    () => `the end of ${notices}`,
    async () => {
      notices = await noticesOf(admin);
      return notices.length === 0;
    },
  );
  expect((await admin.gateway.status()).identity).toBe(identity);
  expect((await changeConfig(admin, { kind: "settings", set: { name: "After" } })).status).toBe(
    200,
  );

  expect(await admin.gateway.child.stop()).toBe(0);
  await admin.launch();
  expect(await browser.call("GET /status")).toMatchObject({ identity, name: "After", notices: [] });
  expect(await pathsOf(admin)).toEqual(expect.arrayContaining([before, during]));
  expect(JSON.stringify(await admin.call("GET /blackholes"))).toContain("ab".repeat(16));
});

test("a very first start on a full disk routes, and keeps its identity once there is room", async () => {
  const scope = testScope();
  const { admin, disk, port } = await gatewayOnSmallDisk(scope);
  await admin.gateway.child.stop();
  for (const file of ["storage", "state/identity.json"])
    rmSync(join(disk, file), { recursive: true });
  FAULTS.full.begin(disk);
  await admin.launch();
  const { identity } = await admin.call("GET /status");
  expect(await noticesOf(admin)).toContainEqual(expect.stringContaining("is not saved yet"));
  await (await Pair.connect(scope, port, identity)).expectRouting();

  FAULTS.full.end(disk);
  await admin.gateway.child.stop();
  await admin.launch();
  expect(await admin.call("GET /status")).toMatchObject({ identity, notices: [] });
});
