import { interfacePolicy, routerSettings } from "../src/config/policies.js";
import { Identity } from "../src/crypto/identity.js";
import { commonOptions } from "../src/interfaces/common-options.js";
import { readOptions } from "../src/schema/read-options.js";
import { type Logger, silentLogger } from "../src/telemetry/logger.js";
import type { BackgroundWork } from "../src/transport/environment.js";
import type { InterfacePolicy } from "../src/transport/policy.js";
import { Router } from "../src/transport/router.js";
import { type Packed, pack } from "../src/wire/packed.js";
import { seededRandom, VirtualClock } from "../test/support/virtual-time.js";
import { parse } from "./config-checks.js";

const CONFIG = "reticulum: {enable_transport: yes}\nstamps: {enforce_stamps: no, pr_value: 1}";
const { settings } = parse(Buffer.from(CONFIG), "yaml").config;
const identity = new Identity(seededRandom("router")(64));
export const TRANSPORT_ID: Packed = pack(identity.hash);

/** Every announce counts as signed, as it would if its sender had made the key. */
const work: BackgroundWork = { verify: (_check, done) => done(true), mine: () => {} };

/** The router catches what its handlers throw, and logs it. */
const log: Logger = {
  ...silentLogger,
  error(fields) {
    throw "err" in fields ? fields.err : new Error(JSON.stringify(fields));
  },
};

export function freshRouter(): { router: Router; clock: VirtualClock } {
  const clock = new VirtualClock();
  const environment = { clock, random: seededRandom("router"), work };
  const router = new Router({ identity, settings: routerSettings(settings), environment, log });
  return { router, clock };
}

export function policyFor(mode: string, kind: "wire" | "radio"): InterfacePolicy {
  const { values, problems } = readOptions(commonOptions, { mode });
  if (!values) throw new Error(JSON.stringify(problems));
  const isWire = kind === "wire";
  const medium = {
    bitrate: isWire ? 1e7 : 3125,
    mtu: isWire ? 16_384 : 508,
    negotiatesMtu: isWire,
    shared: !isWire,
    accessCodeBytes: 16,
    limitsAnnounceBursts: isWire,
  };
  return interfacePolicy(`${mode} ${kind}`, values, medium, settings);
}
