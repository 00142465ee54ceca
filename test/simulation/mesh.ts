import type { BackgroundWork } from "../../src/transport/environment.js";
import { unpack } from "../../src/wire/packed.js";
import { isAuthentic, type Signed } from "../../src/wire/signed.js";
import { Dice } from "./dice.js";
import { SimulatedGateway, type Surroundings } from "./gateway.js";
import { Radio } from "./radio.js";
import { Timeline } from "./timeline.js";
import { type ChannelPlan, drawTopology } from "./topology.js";
import { Wire } from "./wire.js";

/** Each announce is really verified once, and the verdict is shared by all the gateways. */
function sharedVerification(): BackgroundWork["verify"] {
  const verdicts = new Map<Signed, boolean>();
  return ({ signed }, done) => {
    const verdict = verdicts.get(signed) ?? isAuthentic(unpack(signed));
    verdicts.set(signed, verdict);
    done(verdict);
  };
}

/** Gateways and the media between them, all switched off. */
export class Mesh {
  readonly clock = new Timeline();
  readonly gateways: readonly SimulatedGateway[];
  /** Those that have a destination. The others only route and call. */
  readonly responders: readonly SimulatedGateway[];
  readonly wires: readonly Wire[];
  readonly radios: readonly Radio[];
  readonly onSend: Surroundings["onSend"][] = [];
  readonly onStart: Surroundings["onStart"][] = [];
  /** Once it is false, what was set to happen `every` so often ends. */
  isWatched = true;
  readonly #seed: string;

  constructor(seed: string, towns: number) {
    this.#seed = seed;
    const { clock } = this;
    const surroundings: Surroundings = {
      clock,
      verify: sharedVerification(),
      onSend: (gateway, frame) => {
        for (const listener of this.onSend) listener(gateway, frame);
      },
      onStart: (gateway, run) => {
        for (const listener of this.onStart) listener(gateway, run);
      },
    };
    const { configs, wires, channels } = drawTopology(towns, this.dice("topology"));
    const dice = this.dice("media");
    this.gateways = configs.map(
      (text, index) => new SimulatedGateway(index, text, seed, surroundings),
    );
    this.responders = this.gateways.filter(({ responds }) => responds);
    this.wires = wires.map((plan) => new Wire(plan, this.gateways, clock, dice));
    this.radios = channels.flatMap((plan) => this.#tune(plan, dice));
  }

  dice(purpose: string): Dice {
    return new Dice(`${this.#seed} ${purpose}`);
  }

  at(time: number, action: () => void): void {
    this.clock.after(time - this.clock.now(), action);
  }

  every(intervalMs: number, action: () => void): void {
    this.clock.after(intervalMs, () => {
      if (!this.isWatched) return;
      action();
      this.every(intervalMs, action);
    });
  }

  #tune({ stations, reach }: ChannelPlan, dice: Dice): Radio[] {
    const radios = stations.map(
      ({ gateway, name }) =>
        new Radio(this.gateways[gateway] as SimulatedGateway, name, this.clock, dice),
    );
    for (const [place, radio] of radios.entries()) {
      const near = radios.filter((other, at) => other !== radio && Math.abs(at - place) <= reach);
      radio.station.inRange.push(...near.map(({ station }) => station));
    }
    return radios;
  }
}
