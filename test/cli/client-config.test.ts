import { expect, test } from "vitest";
import { gatewayFolder, rngate } from "../support/gateway.js";
import { testScope } from "../support/test-scope.js";

function configCommand(command, reticulum) {
  const scope = testScope();
  const folder = gatewayFolder(scope, { reticulum, interfaces: {} });
  return rngate(scope, "config", command, "--config", folder);
}

test("config client quotes the name, and keeps a key that looks like a number", async () => {
  const keys = { share_instance: true, instance_name: "roof #2", rpc_key: "0012" };
  expect((await configCommand("client", keys)).stdout).toBe(
    '[reticulum]\n  share_instance = yes\n  instance_name = "roof #2"\n  rpc_key = 0012\n',
  );
});

test.each([
  [false, "share_instance is off"],
  [true, "Start the gateway once"],
])("with share_instance %s and no identity, it says %s", async (share_instance, cause) => {
  const result = await configCommand("client", { share_instance });
  expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining(cause) });
});

test("config check points out a key that is not hex, without showing it", async () => {
  const { stdout } = await configCommand("check", { rpc_key: "swordfish" });
  expect(stdout).toContain("rpc_key must be pairs of hex digits");
  expect(stdout).not.toContain("swordfish");
});
