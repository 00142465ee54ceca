import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { EXAMPLE } from "../../src/system/setup-file/example.js";
import { describeMistakes, review } from "../../src/system/setup-file/review.js";
import { withErasures } from "../../src/system/setup-file/text.js";

const SSH_KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8g";
const CONFIG = "interfaces:\n  LAN:\n    type: AutoInterface\n    enabled: yes\n";

const SAVED_AS: Readonly<Record<string, (text: string) => Buffer>> = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16 big-endian": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16 without a mark": (text) => Buffer.from(text, "utf16le"),
};

async function read(file: string | Buffer) {
  const bytes = Buffer.from(file);
  const { steps, mistakes, erasures } = await review(bytes);
  return {
    changes: steps.map(({ value }) => value),
    mistakes: describeMistakes(mistakes),
    left: withErasures(bytes, [...erasures, ...steps.flatMap((step) => step.erasures)]),
  };
}

function wifi(ssid: string, password?: string): object {
  return { settings: { wifi: { mode: "client", ssid, password } } };
}

describe("rngate.txt", () => {
  it("as shipped changes nothing", async () => {
    expect(await read(EXAMPLE)).toEqual({ changes: [], mistakes: [], left: Buffer.from(EXAMPLE) });
  });

  it.each<[string | Buffer, object]>([
    ["  Name = Roof.local  # on the barn", { settings: { name: "roof" } }],
    ["country:\u00a0uk", { settings: { country: "GB" } }],
    ["Wi-Fi name: “Café #2”\nWiFi password: it’s a:b=c#", wifi("Café #2", "it's a:b=c#")],
    ['ssid: Kim’s phone\nwifi_password: " spaced "', wifi("Kim’s phone", " spaced ")],
    ["wifi_name: Free\nwifi_password: None", wifi("Free")],
    [Buffer.from("wifi_name: \x93A\x94\nwifi_password: 12345678", "latin1"), wifi("A", "12345678")],
    [`ssh_key: ${SSH_KEY} me@pc\nssh_key: none`, { settings: { sshKeys: [SSH_KEY] } }],
    ["ssh_key: none", { settings: { sshKeys: [] } }],
    [`${EXAMPLE}name: roof`, { settings: { name: "roof" } }],
    [`gateway_config: |\n${CONFIG.replace(/^(?=.)/gm, "  ")}`, { configYaml: CONFIG }],
    [`gateway_config: ${CONFIG}`, { configYaml: CONFIG }],
    [`version: 1\n${CONFIG}gateway_config:\n`, { configYaml: `version: 1\n${CONFIG}` }],
  ])("reads %j", async (file, change) => {
    const { changes, mistakes, left } = await read(file);
    expect([changes, mistakes]).toEqual([[change], []]);
    expect(await read(left)).toEqual({ changes: [], mistakes: [], left });
  });

  it.each<[string | Buffer, string]>([
    ["wifi_name: A\nwifi_password: hunter2", "Line 3: wifi_password: A WiFi password must be 8"],
    ["wifi_password: hunter2hunter2", "Line 2: wifi_password needs a good wifi_name"],
    ["wifi_name: A", "Line 2: wifi_name needs a wifi_password"],
    ["admin_password: hunter2", "Line 2: admin_password: The password must have at least 8"],
    ["admin_pasword: hunter2hunter2", "Line 2: There is no such setting. Did you mean admin_"],
    ["# admin_password: hunter2hunter2", "Line 2: The line begins with #"],
    ["admin_password:\nhunter2=hunter2", "Line 3: The line was erased"],
    ["admin_password: hunter2-a\nadmin_password: hunter2-b", "Line 3: admin_password is also on"],
    [`admin_password: ${"hunter2".repeat(600)}`, "Line 2: admin_password is longer than 4096"],
    [
      Buffer.from("admin_password: hunter2\xe4\xf6", "latin1"),
      "Line 2: admin_password has letters",
    ],
    [`ssh_key: ${SSH_KEY.slice(0, -4)}`, "Line 2: ssh_key: This is not a whole public key"],
    [`ssh_key: command="hunter2" ${SSH_KEY}`, "Line 2: ssh_key: This is not a whole public key"],
    ["name: my roof", "Line 2: name: The name must be"],
    [`gateway_config:\nversion: 99\n${CONFIG}    passphrase: hunter2`, "Line 3: gateway_config"],
  ])("names the line of a mistake, takes the rest, and keeps no secret (%#)", async (file, why) => {
    const bytes = Buffer.concat([Buffer.from("country: de\n"), Buffer.from(file)]);
    const { changes, mistakes, left } = await read(bytes);
    expect(changes).toEqual([{ settings: { country: "DE" } }]);
    expect(mistakes[0]).toContain(why);
    expect(`${mistakes}${left}`).not.toContain("hunter2");
  });

  it("tells a language from a country", async () => {
    const { mistakes } = await read("country: en");
    expect(mistakes).toEqual(["Line 1: country: No country has this code. Examples: DE, GB, US."]);
  });

  it("takes rnsd's config, with a setting that was added below it", async () => {
    const rnsd =
      "[interfaces]\n[[LAN]]\ntype = AutoInterface\nenabled = yes\npassphrase = hunter2\n";
    const { changes, left } = await read(`gateway_config:\n${rnsd}admin_password: long enough\n`);
    const configYaml = `version: 1\n\n${CONFIG}    passphrase: 'hunter2'\n`;
    expect(changes).toEqual([{ adminPassword: "long enough" }, { configYaml }]);
    expect(left.toString().replace(/\s+/g, "")).toBe("gateway_config:admin_password:");
  });

  it("does not take a mended config until its erased passphrase is typed again", async () => {
    const first = await read(`gateway_config:\nversion: 99\n${CONFIG}    passphrase: hunter2\n`);
    const second = await read(first.left.toString().replace("99", "1"));
    expect(second.changes).toEqual([]);
    expect(second.mistakes[1]).toContain("Line 7: gateway_config: this secret was erased");
  });

  it.each([
    [Buffer.alloc(300_000, "a"), "larger than 256 KiB"],
    ["\n".repeat(10_001), "over 10000 lines"],
    ["{\\rtf1 name: roof}", "not plain text"],
  ])("is refused whole, and left alone (%#)", async (file, why) => {
    const { changes, mistakes, left } = await read(file);
    expect([changes, mistakes]).toEqual([[], [expect.stringContaining(why)]]);
    expect(left.equals(Buffer.from(file))).toBe(true);
  });

  it("gives the same values however it is saved, and is an empty form afterwards", async () => {
    const ssid = fc
      .string({ unit: "grapheme", minLength: 1, maxLength: 6 })
      .filter((text) => Buffer.byteLength(text) <= 32 && !/[\p{Cc}\ufffd]/u.test(text));
    const password = fc.string({ minLength: 8, maxLength: 63 });
    const save = fc.constantFrom(...Object.values(SAVED_AS));
    const ending = fc.constantFrom("\n", "\r\n", "\r", "\r\r\n");
    await fc.assert(
      fc.asyncProperty(ssid, password, save, ending, async (name, secret, saved, end) => {
        const file = saved(`wifi_name: “${name}”${end}${end}wifi_password: "${secret}"${end}?`);
        const { changes, mistakes, left } = await read(file);
        expect(changes).toEqual([wifi(name, secret)]);
        expect(mistakes).toEqual([expect.stringMatching(/^Line 4: /)]);
        const signs = left.toString("latin1").replace(/[^!-~]/g, "");
        expect([left.length, signs]).toEqual([file.length, "wifi_name:wifi_password:"]);
      }),
    );
  });

  it("never gives a setting twice, whatever is typed", async () => {
    const keys = ["name", "wifi_name", "wifi_password", "admin_password", "gateway_config", "#"];
    const value = fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom("roof", "long enough"));
    const line = fc.tuple(fc.constantFrom(...keys), value).map((parts) => parts.join(": "));
    await fc.assert(
      fc.asyncProperty(fc.array(line), fc.uint8Array(), async (lines, noise) => {
        const { left } = await read(Buffer.concat([Buffer.from(lines.join("\n")), noise]));
        expect((await read(left)).changes).toEqual([]);
      }),
    );
  });
});
