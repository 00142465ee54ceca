import { execFileSync } from "node:child_process";
import type { Scope } from "../../support/scope.js";

export function ip(command: string): string {
  return execFileSync("ip", command.split(" "), { encoding: "utf8" });
}

let cables = 0;

/** Two joined network devices, both in this process's namespace. For isolated checks only. */
export class Cable {
  readonly number = ++cables;
  readonly near = `near${this.number}`;
  readonly far = `far${this.number}`;
  #plugged = false;

  constructor(scope: Scope) {
    scope.defer(() => this.unplug());
  }

  /** Each end gets the address given for it, usable at once, and no other. */
  plug(nearAddress: string, farAddress?: string): void {
    ip(`link add ${this.near} type veth peer name ${this.far}`);
    this.#plugged = true;
    for (const device of [this.near, this.far]) {
      ip(`link set ${device} addrgenmode none`);
      ip(`link set ${device} up`);
    }
    this.addAddress(this.near, nearAddress);
    if (farAddress) this.addAddress(this.far, farAddress);
  }

  readdress(address: string): void {
    ip(`address flush dev ${this.near}`);
    this.addAddress(this.near, address);
  }

  addAddress(device: string, address: string): void {
    ip(`address add ${address} dev ${device} ${address.includes(":") ? "nodad" : "broadcast +"}`);
  }

  unplug(): void {
    if (this.#plugged) ip(`link delete ${this.near}`);
    this.#plugged = false;
  }
}
