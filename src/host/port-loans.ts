// Ports belong to the process and not to one gateway, and a loan must outlast a gateway's restart.
import { InterfaceUnavailable } from "../interfaces/interface-type.js";
import type { DeviceLink } from "./device-link.js";

export interface Loan {
  /** Whether this path, or `host:port`, leads to the lent device at this moment. */
  covers(portName: string): Promise<boolean>;
  readonly returned: Promise<void>;
}

/** The supervisor tries again as soon as the port is back. */
export class PortLent extends InterfaceUnavailable {
  readonly returned: Promise<void>;

  constructor(portName: string, { returned }: Loan) {
    super("port_lent", `${portName} is lent to an RNode job, and is taken back when that ends.`);
    this.returned = returned;
  }
}

const loans = new Set<Loan>();
const openLinks = new Set<DeviceLink>();

export function isAnyPortLent(): boolean {
  return loans.size > 0;
}

export async function refuseIfLent(portName: string): Promise<void> {
  for (const loan of loans) {
    if (await loan.covers(portName)) throw new PortLent(portName, loan);
  }
}

function closeIfLent(link: DeviceLink): Promise<void> {
  return refuseIfLent(link.name).catch((error: unknown) => link.end(error));
}

/** Lets a loan take this link from its driver. */
export function holdUntilLent(link: DeviceLink): void {
  openLinks.add(link);
  link.lost.addEventListener("abort", () => openLinks.delete(link));
  // The loan may have been made while the port was being opened.
  void closeIfLent(link);
}

/** Drivers let go of the device, and do not open it again until it is returned. */
export async function lendPort(loan: Loan): Promise<void> {
  loans.add(loan);
  void loan.returned.then(() => loans.delete(loan));
  await Promise.all([...openLinks].map(closeIfLent));
}
