import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { runToEnd } from "../support/child.js";
import { Namespace } from "../support/namespace.js";
import { projectRoot, pythonTool, rnsdFolder } from "../support/python.js";
import { PythonPeer } from "../support/python-peer.js";
import { Scope } from "../support/scope.js";
import { until } from "../support/wait.js";
import { Container, projectWith, SYSTEM_IMAGE } from "./support.js";

/** In a home folder, which the service cannot see. */
const PACKED = "/home/pi/packed/node_modules/.bin/rngate";
const CLONE = "/home/pi/clone/dist/src/cli/main.js";
const CONFIG = `
version: 1
reticulum: { enable_transport: true, rpc_key: "${"ab".repeat(32)}" }
stamps: { enforce_stamps: false }
interfaces:
  wifi: { type: AutoInterface, devices: wl0 }
  serial: { type: SerialInterface, port: /run/radio }
  pipe: { type: PipeInterface, command: cat }
  plugin: { type: IdleInterface }
`;
const PLUGIN = `
import { once } from "node:events";
import { defineInterface } from "rngate/interface";
export default defineInterface({
  type: "IdleInterface",
  summary: "Does nothing.",
  options: {},
  medium: () => ({
    bitrate: 1200, mtu: 500, negotiatesMtu: false, shared: false, accessCodeBytes: 8,
    limitsAnnounceBursts: false,
  }),
  async run(context) {
    context.up("idle");
    await once(context.signal, "abort");
  },
});`;

describe("the service, under a real systemd", () => {
  const scope = new Scope();
  let system: Container;
  let host: Namespace;
  let far: Namespace;
  let identity: string;

  const property = (name: string) => system.shell(`systemctl show rngate --value -p ${name}`);
  const status = async () => JSON.parse(await system.shell("rngate status --json"));

  beforeAll(async () => {
    [host, far] = await Promise.all([Namespace.create(scope), Namespace.create(scope)]);
    await host.connect(far, "wl0");
    system = await Container.start(
      scope,
      `--network=ns:/proc/${host.pid}/ns/net`,
      // systemd needs this to build the unit's sandbox, and would silently leave it out.
      "--cap-add=SYS_ADMIN",
      "--systemd=always",
      `--volume=${projectWith("packed")}:/home/pi/packed:ro`,
      `--volume=${projectRoot}:/home/pi/clone:ro`,
      SYSTEM_IMAGE,
    );
    await until("systemd", async () => {
      return /running|degraded/.test((await system.exec("systemctl", "is-system-running")).stdout);
    });
  });

  afterAll(() => scope.close());

  test("what stands in the way is named, and left alone", async () => {
    const asUser = await system.exec("setpriv", "--reuid=1000", PACKED, "service", "install");
    expect(asUser.stderr).toMatch(/This needs root. Run: sudo .* service install/);
    await system.shell("mkdir /opt/rngate && echo mine > /opt/rngate/notes");
    for (const verb of ["install", "uninstall"]) {
      const { code, stderr } = await system.exec(PACKED, "service", verb);
      expect([code, stderr]).toEqual([1, expect.stringContaining("/opt/rngate was not made by")]);
    }
    expect(await system.shell("cat /opt/rngate/notes && rm -r /opt/rngate")).toBe("mine");
    const quoted = await system.exec(PACKED, "service", "install", "--admin", 'a"b:80');
    expect(quoted.stderr).toContain("The host must be an IP address or a plain name.");
  });

  test("one command installs it, and returns once the gateway is ready", async () => {
    const said = await system.shell(`umask 077; ${PACKED} service install --admin 127.0.0.1:8080`);
    expect(said).toContain("http://127.0.0.1:8080/#/welcome/");
    expect(await property("ActiveState")).toBe("active");
    expect(await property("UnitFileState")).toBe("enabled");
    ({ identity } = await status());

    const process = `/proc/${await property("MainPID")}`;
    const facts = await system.shell(`cat ${process}/status`);
    expect(facts).toMatch(/^Uid:\s+[1-9]/m);
    expect(facts).toMatch(/^CapBnd:\s+0+$/m);
    const filters = (text: string) => Number(/^Seccomp_filters:\s+(\d+)/m.exec(text)[1]);
    expect(filters(facts)).toBeGreaterThan(filters(await system.shell("cat /proc/1/status")));
    expect(await system.shell(`cat ${process}/mounts`)).toMatch(/^\S+ \/ \S+ ro[, ]/m);
  });

  test("its exposure is 2.5 or less, and systemd finds no fault in the unit", async () => {
    const unit = await property("FragmentPath");
    await system.shell(`systemd-analyze security --offline=true --threshold=25 ${unit}`);
    expect(await system.exec("systemd-analyze", "verify", unit)).toMatchObject({
      code: 0,
      stderr: "",
    });
  });

  test("a serial port, a program, a plug-in, AutoInterface and the shared instance work", async () => {
    await system.shell(`
      systemd-run --quiet socat PTY,link=/run/radio,group=dialout,mode=660,rawer OPEN:/dev/null,ignoreeof
      cd /var/lib/rngate
      echo '${CONFIG}' > config.yaml
      mkdir interfaces
      echo '${PLUGIN}' > interfaces/IdleInterface.js
      systemctl restart rngate`);
    const auto = { only: { type: "AutoInterface", devices: "wl0" } };
    const folder = rnsdFolder(scope, { interfaces: auto });
    const distant = await PythonPeer.start(scope, folder, { namespace: far });
    let reports = [];
    await until(
      () => JSON.stringify(reports),
      async () => {
        reports = (await status()).interfaces;
        return (
          reports.every(({ state }) => state === "up") && reports.some(({ peers }) => peers[0])
        );
      },
      90_000,
    );
    expect(reports.map(({ name }) => name)).toEqual(
      expect.arrayContaining(["wifi", "serial", "pipe", "plugin"]),
    );

    const reticulum = { share_instance: true, rpc_key: "ab".repeat(32) };
    const attached = rnsdFolder(scope, { reticulum, interfaces: {} });
    const rnpath = [pythonTool("rnpath"), "--config", attached, distant.address];
    await until("rnpath to find the far node", async () => {
      distant.tell("announce");
      return (await runToEnd(scope, rnpath, { namespace: host })).stdout.includes("Path found");
    });
  });

  test("a reload applies the config, and a gateway that hangs is restarted", async () => {
    await system.shell(`
      mkdir /etc/systemd/system/rngate.service.d
      printf '[Service]\\nWatchdogSec=4\\nTimeoutAbortSec=1\\nRestartSec=0\\n' \\
        > /etc/systemd/system/rngate.service.d/quick.conf
      systemctl daemon-reload
      systemctl restart rngate
      systemctl reload rngate`);
    const journal = () => system.shell("journalctl --unit=rngate --output=cat");
    await until("the reload", async () => (await journal()).includes("SIGHUP: read the config"));
    const lastBeat = async () => Number(await property("WatchdogTimestampMonotonic"));
    const [hanging, since] = [await property("MainPID"), await lastBeat()];
    await until("beats beyond the timeout", async () => (await lastBeat()) > since + 4_000_000);
    expect(await property("MainPID")).toBe(hanging);

    await system.shell(`kill -STOP ${hanging}`);
    await until("the watchdog", async () => (await journal()).includes("Watchdog timeout"));
    await until("another gateway", async () => (await system.exec("rngate", "health")).code === 0);
    expect(await property("MainPID")).not.toBe(hanging);
    await system.shell("rm -r /etc/systemd/system/rngate.service.d && systemctl daemon-reload");
  });

  test("an update from a clone keeps identity and settings, and takes no development tools", async () => {
    await system.shell(`node ${CLONE} service install`);
    expect((await status()).identity).toBe(identity);
    expect(await system.shell("cat /etc/default/rngate")).toBe("RNGATE_ADMIN=127.0.0.1:8080");
    const packages = (await system.shell("ls /opt/rngate/node_modules")).split("\n");
    expect(packages).toContain("fastify");
    expect(packages).not.toContain("vitest");
    expect(await system.shell("ls /opt")).toBe("rngate");
  });

  test("an update that does not start is taken back", async () => {
    await system.shell(`
      cp -a /opt/rngate /root/broken
      echo 'throw new Error("broken")' >> /root/broken/dist/src/appliance.js`);
    const update = ["/root/broken/bin/rngate", "service", "install", "--admin", "off"];
    const { code, stderr } = await system.exec(...update);
    expect([code, stderr]).toEqual([1, expect.stringContaining("the one before it runs again")]);
    expect((await status()).identity).toBe(identity);
    expect(await system.shell("cat /etc/default/rngate")).toBe("RNGATE_ADMIN=127.0.0.1:8080");
  });

  test("one command removes it, and keeps the data", async () => {
    expect(await system.shell("rngate service uninstall")).toContain("The service is removed");
    expect(await property("LoadState")).toBe("not-found");
    expect(await system.shell("find /opt /usr/local /etc/systemd -name '*rngate*'")).toBe("");
    expect(await system.shell("journalctl --unit=rngate --output=cat | tail -5")).toContain(
      "gateway stopped",
    );
    expect(await system.shell(`${PACKED} id --config /var/lib/rngate`)).toContain(identity);
    expect(await system.shell(`${PACKED} service uninstall`)).toBe("The service is not installed.");
  });
});
