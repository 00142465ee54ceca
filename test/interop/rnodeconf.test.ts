import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { BOARDS } from "../../firmware-tools/boards/index.js";
import { changeSettings } from "../../firmware-tools/provisioning/change-settings.js";
import { buildEeprom, vendorKeys } from "../../firmware-tools/provisioning/eeprom-image.js";
import { writeEeprom } from "../../firmware-tools/provisioning/eeprom-writer.js";
import { setFirmwareHash } from "../../firmware-tools/provisioning/firmware-hash.js";
import { readInfo } from "../../firmware-tools/provisioning/info.js";
import { publicDer } from "../../firmware-tools/provisioning/key-formats.js";
import { KeyStore } from "../../firmware-tools/provisioning/key-store.js";
import { clientOnPort, wiredBoard } from "../firmware-tools/provisioning-rig.js";
import { runToEnd } from "../support/child.js";
import { rngate } from "../support/gateway.js";
import { pythonTool } from "../support/python.js";
import { Scope } from "../support/scope.js";
import { losslessChannel, rnodeOnPty } from "../support/simulated-rnode.js";

// rnodeconf spends its time asleep, so these run side by side.
function sideBySide(name, body) {
  test.concurrent(name, async () => {
    const scope = new Scope();
    await body(scope).finally(() => scope.close());
  });
}

/** It gives a board 0.6 s to answer, which a busy machine can miss. */
const MISSED_DEADLINE = /did not respond|Could not download EEPROM/;

function tools(scope) {
  const [home, config] = [scope.folder(), scope.folder()];
  const succeeded = ({ code, stdout, stderr }) => {
    expect(code, stdout + stderr).toBe(0);
    return stdout;
  };
  const python = async (tool, ...args) =>
    succeeded(await runToEnd(scope, [pythonTool(tool), ...args], { env: { HOME: home } }));
  const keys = async (...args) =>
    JSON.parse(
      succeeded(await rngate(scope, "rnode", "keys", ...args, "--config", config, "--json")),
    );
  const rnodeconf = async (...args) => {
    for (let tries = 1; ; tries++) {
      const output = await python("rnodeconf", ...args);
      if (!MISSED_DEADLINE.test(output) || tries === 5) return output;
    }
  };
  const theirFolder = join(home, ".config", "rnodeconf");
  return { python, rnodeconf, keys, theirFolder, store: new KeyStore(config) };
}

const blank = { board: "heltec-v3", eeprom: "blank", firmwareHash: "unset", bootMs: 20 } as const;

async function provisionedByUs(scope, store) {
  const { rnode, usb } = await rnodeOnPty(scope, losslessChannel(), blank);
  const client = await clientOnPort(scope, usb.path);
  const identity = { product: 0xc1, model: 0xca, revision: 1, madeAt: new Date() };
  const content = { ...identity, serialNumber: store.takeSerialNumber() };
  await writeEeprom(client, buildEeprom(content, store.signingOrNew().eepromKey));
  await setFirmwareHash(client, rnode.storage.actualFirmwareHash);
  await client.close();
  return usb.path;
}

sideBySide(
  "rnodeconf accepts our board once it has our key, exported or trusted",
  async (scope) => {
    const { rnodeconf, keys, theirFolder, store } = tools(scope);
    const [trusting, stranger] = [tools(scope), tools(scope)];
    const { signing } = await keys("make");
    const ports = await Promise.all([1, 2, 3].map(() => provisionedByUs(scope, store)));
    await Promise.all([
      keys("export", theirFolder),
      trusting.rnodeconf("--trust-key", signing.publicKey),
    ]);
    const [exported, trusted, unknown] = await Promise.all([
      rnodeconf("-i", ports[0]),
      trusting.rnodeconf("-i", ports[1]),
      stranger.rnodeconf("-i", ports[2]),
    ]);
    expect(exported).toContain("Heltec LoRa32 v3 850 - 950 MHz (c1:ca:3a)");
    expect(exported).toMatch(/Device signature +: Validated - Local signature/);
    expect(trusted).toMatch(/Device signature +: Validated - Local signature/);
    expect(unknown).toMatch(/Device signature +: Unverified/);
  },
);

sideBySide("with rnodeconf's key imported, each accepts the other's board", async (scope) => {
  const { rnodeconf, keys, theirFolder, store } = tools(scope);
  await rnodeconf("--key");
  const { rnode, usb } = await rnodeOnPty(scope, losslessChannel(), blank);
  const flags = ["--rom", "--product", "c1", "--model", "ca", "--hwrev", "2"];
  await rnodeconf(...flags, usb.path);
  const client = await clientOnPort(scope, usb.path);
  expect((await readInfo(client, store.known())).signature).toBe("unknown");

  expect((await keys("import", theirFolder)).lastSerialNumber).toBe(1);
  expect(await readInfo(client, store.known())).toMatchObject({
    boards: ["heltec-v3"],
    eeprom: { state: "provisioned", product: 0xc1, model: 0xca, revision: 2, serialNumber: 1 },
    signature: "ours",
  });
  expect(rnode.storage.eepromComplaint()).toBeUndefined();
  const info = await rnodeconf("-i", await provisionedByUs(scope, store));
  expect(info).toMatch(/Device signature +: Validated - Local signature/);
  expect(info).toMatch(/Serial number +: 00:00:00:02/);
});

function stored({ storage }) {
  const { eeprom, wifiSettings, expectedFirmwareHash, deviceSignature } = storage;
  return [eeprom, wifiSettings, expectedFirmwareHash, deviceSignature].map((part) =>
    part.toString("hex"),
  );
}

/** Has rnodeconf and us each work on a board, and compares all that the two have stored. */
async function compare(scope, { rnodeconf }, options, flags, ours) {
  const theirs = await rnodeOnPty(scope, losslessChannel(), options);
  const { rnode, client } = await wiredBoard(scope, options);
  const before = stored(rnode);
  const [output] = await Promise.all([
    rnodeconf(...flags.split(" "), theirs.usb.path),
    ours(client),
  ]);
  expect(stored(rnode), flags).not.toEqual(before);
  // Its last bytes may still be on their way when it ends.
  await vi.waitFor(() => expect(stored(theirs.rnode), output).toEqual(stored(rnode)), 20_000);
}

const tnc = {
  frequencyHz: 867_200_000,
  bandwidthHz: 125_000,
  txPowerDbm: 14,
  spreadingFactor: 8,
  codingRate: 6,
};
const wifi = { wifiChannel: 6, wifiSsid: "Café", wifiPassword: "open-sesame", wifiMode: "station" };

// rnodeconf does not wait for a board that restarts, so each setting that restarts has its own run.
const SETTINGS = [
  [
    "-D 40 -t 30 -b --channel 6 --ssid Café --psk open-sesame --ip 192.168.1.9 --nm 255.255.0.0 -w station",
    {
      displayBrightness: 40,
      displayTimeoutSeconds: 30,
      bluetooth: "on",
      ...wifi,
      wifiAddress: "192.168.1.9",
      wifiNetmask: "255.255.0.0",
    },
  ],
  [
    "-B --ssid none --psk none --ip none -w ap -N",
    {
      bluetooth: "off",
      wifiSsid: "",
      wifiPassword: "",
      wifiAddress: "dhcp",
      wifiMode: "ap",
      mode: "host",
    },
  ],
  ["-R 2", { displayRotation: 2 }],
  ["-x", { interferenceAvoidance: true }],
  ["--display-addr 3d", { displayAddress: 0x3d }],
  ["-T --freq 867200000 --bw 125000 --txp 14 --sf 8 --cr 6", { mode: "tnc", tnc }],
];

sideBySide("rnodeconf's settings and ours leave the same bytes", async (scope) => {
  const runs = SETTINGS.map(([flags, change]) => {
    const ours = (client) => changeSettings(client, change);
    return compare(scope, tools(scope), { board: "heltec-v3" }, flags, ours);
  });
  await Promise.all(runs);
});

sideBySide("so does its firmware hash", async (scope) => {
  const hash = Buffer.alloc(32, "c0db07", "hex");
  const flags = `--firmware-hash ${hash.toString("hex")}`;
  await compare(scope, tools(scope), {}, flags, (client) => setFirmwareHash(client, hash));
});

sideBySide("it signs a device with the key that we export", async (scope) => {
  const { store, keys, theirFolder, rnodeconf } = tools(scope);
  const deviceKey = store.signingOrNew().deviceKey.signingKey;
  await keys("export", theirFolder);
  const { rnode, usb } = await rnodeOnPty(scope, losslessChannel(), { deviceKey });
  await rnodeconf("--sign", usb.path);
  // The board keeps only a signature that this key has made.
  const erased = Buffer.alloc(64, 0xff);
  await vi.waitFor(() => expect(rnode.storage.deviceSignature).not.toEqual(erased), 20_000);
});

const TABLES = `
import json
from RNS.Utilities import rnodeconf as r
print(json.dumps([{m: row[4] for m, row in r.models.items()}, list(r.products), [k[1] for k in r.known_keys]]))
`;

sideBySide("our boards have rnodeconf's files, products and vendor keys", async (scope) => {
  const [files, products, vendors] = JSON.parse(await tools(scope).python("python", "-c", TABLES));
  // It knows the TCXO boards by two codes that are never stored, and homebrew ones by none.
  const ours = BOARDS.flatMap(({ name, modelCodes, file }) => {
    const codes = name.endsWith("tcxo") ? [0x04, 0x09] : modelCodes;
    return codes.map((code) => [code, code >= 0xfe ? null : file]);
  });
  expect(Object.fromEntries(ours)).toEqual(files);
  expect(new Set(BOARDS.map(({ product }) => product))).toEqual(new Set(products));
  expect(vendorKeys().map(({ publicKey }) => publicDer(publicKey).toString("hex"))).toEqual(
    vendors,
  );
});
