import * as v from "valibot";
import { type NetworkDevice, Ssid, type WifiNetwork } from "../contract.js";
import type { Host } from "../host.js";

export interface Device extends NetworkDevice {
  /** The profile that is active or on its way. */
  profile: string;
}

const UNMANAGED = 10;
const ACTIVATED = 100;
const MAX_DEVICES = 16;
const MAX_ADDRESSES = 16;
const MAX_NETWORKS = 64;
const UP_SECONDS = 60;
const TERSE = ["--terse", "--escape", "no", "--fields"];
const DEVICE_FIELDS =
  "GENERAL.DEVICE,GENERAL.TYPE,GENERAL.STATE,GENERAL.CONNECTION,IP4.ADDRESS,IP6.ADDRESS";

function deviceOf(block: string): Device[] {
  const values = (field: string): string[] =>
    block
      .split("\n")
      .filter((line) => line.startsWith(field))
      .map((line) => line.slice(line.indexOf(":") + 1));
  const [name] = values("GENERAL.DEVICE:");
  const [kind] = values("GENERAL.TYPE:");
  const [profile = ""] = values("GENERAL.CONNECTION:");
  const state = Number.parseInt(values("GENERAL.STATE:")[0] ?? "", 10);
  if (!name || (kind !== "wifi" && kind !== "ethernet") || state === UNMANAGED) return [];
  const addresses = [...values("IP4.ADDRESS"), ...values("IP6.ADDRESS")].slice(0, MAX_ADDRESSES);
  return [{ name, kind, profile, addresses, connected: state === ACTIVATED }];
}

export function parseDevices(output: string): Device[] {
  const blocks = output.split(/^(?=GENERAL\.DEVICE:)/m);
  return blocks.flatMap(deviceOf).slice(0, MAX_DEVICES);
}

function securityOf(words: string): WifiNetwork["security"] {
  if (/802\.1X|WEP|OWE(?!-TM)/.test(words)) return "unsupported";
  return words.includes("WPA") ? "password" : "open";
}

/** Strangers choose these names, so they come as hex. One that cannot be typed is left out. */
export function parseNetworks(output: string): WifiNetwork[] {
  const heard = [...output.matchAll(/^((?:[0-9a-f]{2}){1,32}):(\d{1,3}):(.*)$/gim)];
  const networks = heard.map(([, hex = "", signal, words = ""]) => ({
    ssid: Buffer.from(hex, "hex").toString(),
    signalPercent: Math.min(Number(signal), 100),
    security: securityOf(words),
  }));
  const strongest = new Map<string, WifiNetwork>();
  for (const network of networks.sort((one, other) => other.signalPercent - one.signalPercent)) {
    const isText = v.is(Ssid, network.ssid) && !network.ssid.includes("\ufffd");
    if (isText && !strongest.has(network.ssid)) strongest.set(network.ssid, network);
  }
  return [...strongest.values()].slice(0, MAX_NETWORKS);
}

export async function readDevices({ run }: Host): Promise<Device[]> {
  return parseDevices(await run("nmcli", [...TERSE, DEVICE_FIELDS, "device", "show"]));
}

export function radioIn(devices: readonly Device[]): Device | undefined {
  const radios = devices.filter(({ kind }) => kind === "wifi");
  return radios.find(({ profile }) => profile.startsWith("rngate-")) ?? radios[0];
}

export function isOn(radio: Device | undefined, profile: string): boolean {
  return radio?.profile === profile && radio.connected;
}

/** NetworkManager scans anew only if its list is over 30 s old. */
export async function scan({ run }: Host, radio: Device): Promise<WifiNetwork[]> {
  const list = ["device", "wifi", "list", "ifname", radio.name, "--rescan", "auto"];
  return parseNetworks(await run("nmcli", [...TERSE, "SSID-HEX,SIGNAL,SECURITY", ...list]));
}

export async function reloadProfiles({ run }: Host): Promise<void> {
  await run("nmcli", ["connection", "reload"]);
}

export async function bringUp({ run }: Host, profile: string, radio: Device): Promise<void> {
  const up = ["connection", "up", "id", profile, "ifname", radio.name];
  await run("nmcli", ["--wait", String(UP_SECONDS), ...up], { timeoutMs: 2 * UP_SECONDS * 1000 });
}

export async function takeDown({ run }: Host, profile: string): Promise<void> {
  await run("nmcli", ["connection", "down", "id", profile]);
}
