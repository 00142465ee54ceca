import { PassThrough } from "node:stream";
import fc from "fast-check";
import * as v from "valibot";
import { expect, it } from "vitest";
import { NetworkDevice, Ssid } from "../../src/system/contract.js";
import { jsonLine, readJsonLine } from "../../src/system/lines.js";
import { parseDevices, parseNetworks } from "../../src/system/network/nmcli.js";

function heard(ssid: string | Uint8Array, signal: number, security: string): string {
  return `${Buffer.from(ssid).toString("hex").toUpperCase()}:${signal}:${security}\n`;
}

it("lists each network once, the strongest first", () => {
  const output = [
    heard("a:b\\", 20, "WPA1 WPA2"),
    heard("Office", 50, "WPA2 802.1X"),
    heard("", 99, "WPA2"),
    heard("a:b\\", 70, "WPA2 WPA3"),
    heard("Café", 10, ""),
  ];
  expect(parseNetworks(output.join(""))).toEqual([
    { ssid: "a:b\\", signalPercent: 70, security: "password" },
    { ssid: "Office", signalPercent: 50, security: "unsupported" },
    { ssid: "Café", signalPercent: 10, security: "open" },
  ]);
});

it("lists only names that can be joined, whatever is on the air", () => {
  const ssid = fc.oneof(fc.uint8Array({ maxLength: 32 }), fc.string({ unit: "binary-ascii" }));
  fc.assert(
    fc.property(fc.array(ssid, { maxLength: 90 }), (ssids) => {
      const networks = parseNetworks(ssids.map((each) => heard(each, 1, "")).join(""));
      const sent = ssids.map((each) => Buffer.from(each).toString());
      return networks.every((each) => v.is(Ssid, each.ssid) && sent.includes(each.ssid));
    }),
  );
});

it("reads a device's addresses, and skips an unmanaged one, among any other lines", () => {
  const device = (name: string, state: string): string =>
    `GENERAL.DEVICE:${name}\nGENERAL.TYPE:wifi\nGENERAL.STATE:${state}\nGENERAL.CONNECTION:a:b\n`;
  fc.assert(
    fc.property(fc.string(), fc.ipV6(), (noise, address) => {
      const first = `${device("wlan0", "100 (connected)")}IP6.ADDRESS[1]:${address}/64\n`;
      const devices = parseDevices(
        `${noise}\n${first}${noise}\n${device("wlan1", "10 (unmanaged)")}`,
      );
      expect(v.parse(v.array(NetworkDevice), devices)).toEqual([
        { name: "wlan0", kind: "wifi", connected: true, addresses: [`${address}/64`] },
      ]);
    }),
  );
});

it("reads a request and leaves the bytes after it, wherever they are split", async () => {
  const text = fc.string({ unit: "grapheme" });
  await fc.assert(
    fc.asyncProperty(text, fc.uint8Array(), fc.nat(60), async (name, body, split) => {
      const bytes = Buffer.concat([Buffer.from(jsonLine({ name })), body]);
      const stream = new PassThrough();
      const reading = readJsonLine(stream);
      stream.write(bytes.subarray(0, split));
      setImmediate(() => stream.end(bytes.subarray(split)));
      expect(await reading).toEqual({ name });
      expect(Buffer.concat(await stream.toArray())).toEqual(Buffer.from(body));
    }),
  );
});
