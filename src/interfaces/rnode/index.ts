import { DeviceLink } from "../../host/device-link.js";
import { openSerial } from "../../host/serial.js";
import type { OptionProblem } from "../../schema/read-options.js";
import type { Medium } from "../../wire/medium.js";
import { type DriverContext, defineInterface, InterfaceFault } from "../interface-type.js";
import { formatEndpoint } from "../ip/endpoint.js";
import { radioMedium } from "../radio/radio-medium.js";
import { checkStationId } from "../radio/station-id.js";
import { dial } from "../tcp/dial.js";
import { parseAddress } from "./address.js";
import { loraBitrate } from "./airtime.js";
import { type RNodeOptions, rnodeOptions } from "./options.js";
import { RNodeSession } from "./session.js";
import { effectiveBandwidth } from "./tuning.js";

const BAUD_RATE = 115_200;
const CONNECT_TIMEOUT_MS = 5000;
const MAX_CALLSIGN_BYTES = 32;

function check(options: RNodeOptions): OptionProblem[] {
  const problems = checkStationId(options, MAX_CALLSIGN_BYTES);
  const address = parseAddress(options.port);
  if (address.kind === "invalid") problems.push({ key: "port", message: address.message });
  return problems;
}

function medium(options: RNodeOptions): Medium {
  const onAir = loraBitrate({
    bandwidth: effectiveBandwidth(options),
    spreadingFactor: options.spreadingfactor,
    codingRate: options.codingrate,
  });
  return radioMedium(options.bitrate ?? Math.round(onAir));
}

async function connect(
  context: DriverContext<RNodeOptions>,
): Promise<{ link: DeviceLink; remember?(): void }> {
  const address = parseAddress(context.options.port);
  if (address.kind === "invalid") throw new InterfaceFault("rnode_port", `port ${address.message}`);
  if (address.kind === "serial") {
    return openSerial({ path: address.path, baudRate: BAUD_RATE }, context.memory);
  }
  const socket = await dial({ ...address, timeoutMs: CONNECT_TIMEOUT_MS, signal: context.signal });
  return { link: new DeviceLink(formatEndpoint(address), socket, () => socket.destroy()) };
}

async function run(context: DriverContext<RNodeOptions>): Promise<void> {
  let link: DeviceLink | undefined;
  try {
    const connection = await connect(context);
    link = connection.link;
    await new RNodeSession(context, link).run(() => connection.remember?.());
  } catch (error) {
    if (!context.signal.aborted) throw error;
  } finally {
    await link?.close();
  }
}

export const rnodeInterface = defineInterface({
  type: "RNodeInterface",
  summary: "A LoRa radio with the RNode firmware, on USB or WiFi.",
  options: rnodeOptions,
  check,
  medium,
  run,
});
