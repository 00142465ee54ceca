import * as fs from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, it, vi } from "vitest";
import { PasswordFile } from "../../src/admin/security/password-file.js";
import { isPassword } from "../../src/admin/security/password-hash.js";
import { layoutOf } from "../../src/storage/layout.js";
import { put } from "../support/fake-machine.js";
import { SystemBox } from "../support/system.js";
import { testScope } from "../support/test-scope.js";

/** While set, the overwrite of a file that begins so stops after these many bytes. */
const cut = vi.hoisted(() => ({ after: undefined as number | undefined }));

vi.mock("node:fs", async (original) => {
  const real = await original<typeof fs>();
  const writeFileSync: typeof fs.writeFileSync = (file, data, options) => {
    const isSetupFile = Buffer.isBuffer(data) && data.toString().startsWith("wifi_password");
    if (cut.after === undefined || !isSetupFile) return real.writeFileSync(file, data, options);
    real.writeFileSync(file, data.subarray(0, cut.after));
    throw new Error("The power is cut");
  };
  return { ...real, writeFileSync };
});

const SSH_KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8g";
const CONFIG = "interfaces:\n  LAN:\n    type: AutoInterface\n    enabled: yes\n";
const WIFI = "wifi_password: correct horse\nwifi_name: Home\n";

function boxWith(name: string, content: string | Buffer) {
  const box = new SystemBox(testScope());
  const at = (file: string): string => join(box.host.paths.bootPartition, file);
  put(at(name), content);
  const report = (): string => fs.readFileSync(at("rngate-report.txt"), "utf8");
  return { box, file: at(name), report, paths: box.host.paths };
}

afterEach(() => {
  cut.after = undefined;
});

describe("at boot", () => {
  it("a file from Notepad sets everything, and is cleared where it lies", async () => {
    const text = `name: Roof\ncountry: Germany\n${WIFI}admin_password: pässword\nssh_key: ${SSH_KEY}\ngateway_config:\n${CONFIG}`;
    const saved = Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
    const { box, file, report, paths } = boxWith("RNGATE.txt.txt", saved);
    const { ino, size } = fs.statSync(file);
    put(layoutOf(paths.gateway).configRollback, "{}");
    await box.powerOn();

    expect([box.machine.hostname, box.machine.active?.ssid]).toEqual(["roof", "Home"]);
    const hash = new PasswordFile(paths.gateway).read().content;
    expect(hash && (await isPassword("pässword", hash))).toBe(true);
    expect(fs.readFileSync(paths.sshKeys, "utf8")).toBe(`${SSH_KEY}\n`);
    expect(fs.readFileSync(join(paths.gateway, "config.yaml"), "utf8")).toBe(CONFIG);
    expect(fs.existsSync(layoutOf(paths.gateway).configRollback)).toBe(false);
    expect(fs.statSync(file)).toMatchObject({ ino, size });
    expect(fs.readFileSync(file, "utf16le").replace(/\s+/g, "")).toBe(
      "name:country:Germanywifi_password:wifi_name:admin_password:ssh_key:gateway_config:",
    );
    expect(report()).toContain("Taken: the name roof.\r\n");
    expect(report()).toContain("Line 2: country: The country must be two capitals");
    expect(`${report()}${box.log}`).not.toMatch(/horse|pässword/);
  });

  it("a later change in the panel is not undone, and the report is kept", async () => {
    const { box, report, paths } = boxWith("rngate.txt", "name: roof");
    await box.powerOn();
    await box.client.call("setName", { name: "barn" });
    await box.powerOn();
    expect([box.machine.hostname, fs.existsSync(paths.sshKeys)]).toEqual(["barn", false]);
    expect(report()).toContain("Taken: the name roof.");
  });

  it.each([0, 17, 30, 42, WIFI.length])(
    "a power cut %i bytes into clearing loses nothing",
    async (bytes) => {
      const { box, file, paths } = boxWith("rngate.txt", WIFI);
      cut.after = bytes;
      await box.powerOn();
      const plan = JSON.parse(fs.readFileSync(paths.clearing, "utf8"));
      expect(Buffer.from(plan.cleared, "base64").toString()).not.toContain("horse");
      cut.after = undefined;
      await box.powerOn();
      expect(box.machine.active).toMatchObject({ ssid: "Home", password: "correct horse" });
      expect(fs.readFileSync(file, "utf8").replace(/\s+/g, "")).toBe("wifi_password:wifi_name:");
      expect(fs.existsSync(paths.clearing)).toBe(false);
    },
  );

  it("a file that was edited after such a cut is read", async () => {
    const { box, file } = boxWith("rngate.txt", WIFI);
    cut.after = 17;
    await box.powerOn();
    cut.after = undefined;
    put(file, "name: barn\n");
    await box.powerOn();
    expect(box.machine.hostname).toBe("barn");
  });

  it("the file is kept while the data partition is in RAM", async () => {
    const { box, file, paths } = boxWith("rngate.txt", WIFI);
    put(paths.dataState, "volatile\n");
    await box.powerOn();
    expect([box.machine.active?.ssid, fs.readFileSync(file, "utf8")]).toEqual(["Home", WIFI]);
  });

  it("what cannot be saved stays in the file, and holds nothing else up", async () => {
    const { box, file, report, paths } = boxWith("rngate", `${WIFI}gateway_config:\n${CONFIG}`);
    fs.rmSync(paths.gateway, { recursive: true });
    box.machine.broken.add("hostname");
    await box.powerOn();
    expect(box.machine.active?.ssid).toBe("Home");
    expect(fs.readFileSync(file, "utf8")).toContain(CONFIG);
    expect(report()).toContain("Line 4: Saving the gateway's config failed");
  });

  it("a config with a certificate is reported as closing the plain panel", async () => {
    const config = `admin:\n  tls_certificate: panel.crt\n  tls_key: panel.key\n${CONFIG}`;
    const { box, report } = boxWith("rngate.txt", `gateway_config:\n${config}`);
    await box.powerOn();
    expect(report()).toMatch(/^Line 2: .* only at https:\/\/NAME.local:80, and stays closed/m);
  });

  it("reset-password.txt removes the password, once", async () => {
    const { box, file, paths } = boxWith("Reset password.txt.txt", "");
    const password = new PasswordFile(paths.gateway);
    put(password.path, "{}");
    await box.powerOn();
    expect([password.isUnset(), fs.existsSync(file)]).toEqual([true, false]);
  });
});
