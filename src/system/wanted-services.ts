import * as v from "valibot";
import type { Config, RunnableInterface } from "../config/config.js";
import { type I2pValues, samEndpoint } from "../interfaces/i2p/options.js";
import { parseAddress } from "../interfaces/radio/address.js";
import { Callsign, DIREWOLF_PORT, MODEM_SPEEDS, type Services } from "./contract.js";

const SAM_PORT = 7656;
const LOOPBACK = /^(127\.0\.0\.1|localhost)$/i;

export interface Wanted {
  readonly services: Services;
  /** Why Dire Wolf cannot run, though an interface waits for it. */
  readonly problem?: string;
}

function isLocal(place: { host: unknown; port: unknown } | undefined, port: number): boolean {
  return LOOPBACK.test(String(place?.host)) && place?.port === port;
}

function usesI2pd({ type, options }: RunnableInterface): boolean {
  return type.type === "I2PInterface" && isLocal(samEndpoint(options as I2pValues), SAM_PORT);
}

function usesDireWolf({ type, options }: RunnableInterface): boolean {
  if (type.type === "TCPClientInterface") {
    const target = { host: options.target_host, port: options.target_port };
    return options.kiss_framing === true && isLocal(target, DIREWOLF_PORT);
  }
  if (type.type !== "KISSInterface" && type.type !== "AX25KISSInterface") return false;
  const address = parseAddress(String(options.port), DIREWOLF_PORT);
  return address.kind === "tcp" && isLocal(address, DIREWOLF_PORT);
}

/** Only for Dire Wolf's log: what goes on air is up to the interface. */
function callsignOf({ options }: RunnableInterface): string {
  const callsign = String(options.callsign ?? options.id_callsign ?? "").toUpperCase();
  return v.is(Callsign, callsign) ? callsign : "N0CALL";
}

/** A config asks for a program by having an enabled interface that calls it on this host. */
export function wantedBy({ interfaces, settings }: Config): Wanted {
  const runnable = interfaces.filter((each) => each.status === "runnable");
  const i2pd = runnable.some(usesI2pd);
  const user = runnable.find(usesDireWolf);
  if (!user) return { services: { i2pd } };
  const { sound_card: soundCard, ptt } = settings.direwolf;
  const modem = MODEM_SPEEDS.find((speed) => speed === (user.options.bitrate ?? 1200));
  if (soundCard && modem) {
    return { services: { i2pd, direwolf: { soundCard, ptt, modem, callsign: callsignOf(user) } } };
  }
  const fix = soundCard
    ? `Set its bitrate to one of ${MODEM_SPEEDS.join(", ")}`
    : "Set sound_card in the direwolf section";
  const problem = `Dire Wolf is not started for ${JSON.stringify(user.name)}. ${fix}.`;
  return { services: { i2pd }, problem };
}
