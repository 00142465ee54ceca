import { randomBytes } from "node:crypto";
import type { UsbPort } from "../../firmware-tools/simulator/usb-port.js";
import type { Destination, Mesh } from "../../src/index.js";
import { Scope } from "../../test/support/scope.js";
import { losslessChannel, rnodeOnPty } from "../../test/support/simulated-rnode.js";
import { Remote } from "../../test/support/traffic.js";
import { until } from "../../test/support/wait.js";
import { Backbone } from "./backbone.js";
import { CHANGES, type Change, hasUdp } from "./config.js";
import { watchPanel } from "./panel.js";
import { deliver, startCaller, startStation, useAttachedProgram } from "./programs.js";
import { exchangeByUdp, Uplink, Visitors } from "./strangers.js";
import { Subject } from "./subject.js";

/** These wait to be confirmed, so they can be rolled back. */
const REVERSIBLE: readonly Change[] = ["passphrase", "radio", "admin"];

interface Cast {
  readonly subject: Subject;
  readonly uplink: Uplink;
  readonly usb: UsbPort;
  readonly station: Destination;
}

/** Each round disturbs the gateway, and then checks that every kind of traffic still crosses it. */
export class Rounds {
  readonly subject: Subject;
  /** What has happened, and how often. */
  readonly counts = new Map<string, number>();
  readonly #cast: Cast;
  readonly #visitors = new Visitors();
  readonly #farRemote = new Remote(randomBytes);
  readonly #udpRemote = new Remote(randomBytes);
  /** Holds the peers that only a restart of the whole gateway cuts off. */
  readonly #steadyScope = new Scope();
  #steady: { backbone: Backbone; caller: Mesh } | undefined;

  private constructor(cast: Cast) {
    this.#cast = cast;
    this.subject = cast.subject;
  }

  static async start(scope: Scope): Promise<Rounds> {
    const channel = losslessChannel();
    const { usb } = await rnodeOnPty(scope, channel);
    const uplink = new Uplink();
    await uplink.listen(scope);
    const subject = await Subject.start(scope, usb.path);
    const station = await startStation(scope, channel);
    station.announce();
    await subject.gateway.pathTo(station.address);
    const rounds = new Rounds({ subject, uplink, usb, station });
    scope.defer(() => rounds.#steadyScope.close());
    return rounds;
  }

  /** What it opens stays open until `scope` closes. */
  async play(scope: Scope, round: number, mayRestart: boolean): Promise<void> {
    const changes = CHANGES.filter((change) => mayRestart || change !== "gateway");
    await this.#change(changes[round % changes.length] as Change, round);
    await this.#flap(round);
    await this.#exchange(scope);
  }

  #count(what: string, times = 1): void {
    this.counts.set(what, (this.counts.get(what) ?? 0) + times);
  }

  async #change(change: Change, round: number): Promise<void> {
    if (change === "gateway") {
      await this.#steadyScope.close();
      this.#steady = undefined;
    }
    const isUndone = REVERSIBLE.includes(change) && round % 5 === 0;
    await this.subject.change(change, isUndone ? "rollBack" : "keep");
    this.#count(isUndone ? "changes rolled back" : "changes kept");
    await this.subject.allUp();
  }

  async #flap(round: number): Promise<void> {
    const { uplink, usb } = this.#cast;
    const { gateway } = this.subject;
    if (round % 3 === 0) {
      uplink.drop();
      this.#count("uplink cuts");
    } else if (round % 3 === 1) {
      await usb.unplug();
      const isMissed = async (): Promise<boolean> =>
        (await gateway.interface("Radio")).state !== "up";
      await until("the gateway to miss its radio", isMissed);
      await usb.plugIn();
      this.#count("radio replugs");
    }
    await this.subject.allUp();
  }

  async #exchange(scope: Scope): Promise<void> {
    const { subject, uplink, station } = this.#cast;
    this.#steady ??= {
      backbone: await Backbone.start(this.#steadyScope, subject, this.#farRemote),
      caller: await startCaller(this.#steadyScope),
    };
    const { backbone, caller } = this.#steady;
    this.#count("HTTP requests", await watchPanel(scope, subject.token));
    this.#count("visitors", await this.#visitors.visit(scope, backbone, subject.versions));
    await uplink.exchange(backbone);
    if (hasUdp(subject.versions)) await exchangeByUdp(scope, this.#udpRemote, backbone);
    await useAttachedProgram(scope, subject, caller);
    this.#count("links with a resource");
    await deliver(caller, station.address);
    await deliver(caller, (await subject.gateway.status()).probe?.destination ?? "");
    this.#count("proved packets", 2);
    this.#count("streamed packets", await backbone.catchUp());
  }
}
