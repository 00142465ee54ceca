import { readdirSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Child, runToEnd } from "../support/child.js";
import { gatewayFolder } from "../support/gateway.js";
import { freePort } from "../support/ports.js";
import { projectRoot } from "../support/python.js";
import { testScope } from "../support/test-scope.js";
import { outputOf, panelScript, projectWith } from "./support.js";

/** Two attached programs. The long answer needs the compressor. */
const PROGRAM = `
  import { attach } from "rngate";
  import { defineInterface } from "rngate/interface";
  const options = { instanceName: process.argv[2], stamps: false };
  const [server, client] = [await attach(options), await attach(options)];
  const destination = server.listen("test.install");
  destination.handle("/long", { allow: "all" }, () => "ab".repeat(5000));
  destination.announce();
  const link = await client.connect(destination.address);
  console.log(typeof defineInterface, (await link.request("/long")).data.length);
  await Promise.all([client.close(), server.close()]);
`;

test.each(["packed", "git"] as const)(
  "installed from %s, the package runs the gateway, the panel and the library",
  async (source) => {
    const scope = testScope();
    const cwd = projectWith(source);
    const installed = realpathSync(join(cwd, "node_modules/rngate"));
    expect(installed.startsWith(projectRoot)).toBe(false);
    const contents = readdirSync(installed).filter((name) => name !== "node_modules");
    expect(contents.sort()).toEqual(["LICENSE", "README.md", "dist", "package.json", "systemd"]);

    const instance = `install-${source}`;
    const folder = gatewayFolder(scope, {
      reticulum: { share_instance: true, instance_name: instance },
      interfaces: {},
    });
    const rngate = join(cwd, "node_modules/.bin/rngate");
    const admin = `127.0.0.1:${await freePort()}`;
    const gateway = new Child(scope, [rngate, "run", "--config", folder, "--admin", admin], {
      cwd,
    });
    await gateway.waitFor(/gateway started/);
    const health = [rngate, "health", "--config", folder];
    expect(outputOf(await runToEnd(scope, health))).toBe("ok");
    expect(await panelScript(`http://${admin}/`)).toContain("api/v1");

    writeFileSync(join(cwd, "program.mjs"), PROGRAM);
    const program = await runToEnd(scope, [process.execPath, "program.mjs", instance], { cwd });
    expect(outputOf(program)).toBe("function 10000");

    expect(await gateway.stop()).toBe(0);
    expect(gateway.output).not.toMatch(/"level":[56]0/);
    expect(await runToEnd(scope, health)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("No gateway is running"),
    });
  },
);
