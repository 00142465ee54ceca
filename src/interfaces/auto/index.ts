import { codeOf, messageOf } from "../../errors.js";
import { type DriverContext, defineInterface } from "../interface-type.js";
import { ipMedium, LAN_BITRATE } from "../ip/ip-medium.js";
import { pollUntilAborted } from "../ip/poll.js";
import { AdoptedDevice, type Surroundings } from "./adopted-device.js";
import { type DeviceAddress, isSameAddress, usableAddresses } from "./devices.js";
import { type AutoValues, autoOptions } from "./options.js";
import { Peers } from "./peers.js";

const AUTO_MTU = 1196;

/** These end the run. Any other trouble with one device leaves the rest working. */
const PORT_FAULTS = ["port_in_use", "port_not_allowed"];

/** Keeps the adopted devices in step with those that the system has. */
class Adoption {
  readonly #surroundings: Surroundings;
  readonly #adopted = new Map<string, AdoptedDevice>();
  #usable: DeviceAddress[] = [];
  #obstacle: string | undefined;

  constructor(context: DriverContext<AutoValues>, peers: Peers) {
    const isOwnAddress = (address: string): boolean =>
      this.#usable.some((own) => own.address === address);
    this.#surroundings = { context, peers, isOwnAddress };
  }

  async update(): Promise<void> {
    this.#usable = usableAddresses(this.#surroundings.context.options);
    for (const [name, adopted] of this.#adopted) {
      if (this.#usable.some((local) => isSameAddress(local, adopted.local))) continue;
      this.#adopted.delete(name);
      adopted.close();
    }
    this.#obstacle = undefined;
    for (const local of this.#usable) {
      if (!this.#adopted.has(local.device)) await this.#adopt(local);
    }
    this.#report();
  }

  close(): void {
    for (const adopted of this.#adopted.values()) adopted.close();
  }

  async #adopt(local: DeviceAddress): Promise<void> {
    try {
      this.#adopted.set(local.device, await AdoptedDevice.open(this.#surroundings, local));
    } catch (error) {
      const code = codeOf(error) ?? "";
      if (PORT_FAULTS.includes(code)) throw error;
      // A new address is listed for a second or two before it can be used.
      const cause = code === "address_absent" ? "its address is not ready" : messageOf(error);
      this.#obstacle = `cannot use ${local.device} yet: ${cause}`;
    }
  }

  #report(): void {
    const { context } = this.#surroundings;
    const devices = [...this.#adopted.keys()].join(", ");
    context.describe({ devices, obstacle: this.#obstacle });
    if (devices) context.up(`finding peers on ${devices}`);
    else context.waiting(this.#obstacle ?? noDeviceReason(context.options.devices));
  }
}

function noDeviceReason(wanted: readonly string[]): string {
  const among = wanted.length > 0 ? ` among ${wanted.join(", ")}` : "";
  return `no network device${among} is up with a link-local IPv6 address`;
}

export const autoInterface = defineInterface({
  type: "AutoInterface",
  summary: "Finds other nodes on the local Ethernet or WiFi by itself.",
  options: autoOptions,
  check({ data_port, discovery_port }) {
    if (data_port !== discovery_port + 1) return [];
    const message = "must not be the port after discovery_port, which discovery uses too";
    return [{ key: "data_port", message }];
  },
  medium: ({ bitrate }) => ipMedium(bitrate ?? LAN_BITRATE, AUTO_MTU),
  async run(context) {
    const peers = new Peers(context);
    const adoption = new Adoption(context, peers);
    try {
      await pollUntilAborted(context.signal, async () => {
        await adoption.update();
        peers.tend(performance.now());
      });
    } finally {
      adoption.close();
    }
  },
});
