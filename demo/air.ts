import { randomInt } from "node:crypto";
import { Channel } from "../firmware-tools/simulator/channel.js";
import { SimulatedRNode } from "../firmware-tools/simulator/rnode.js";
import { WifiServer } from "../firmware-tools/simulator/wifi-server.js";

const FADING_MS = 3000;

/** Nothing is transmitted, so these are no advice on what is legal anywhere. */
const TUNING = {
  frequency: "869.525 MHz",
  bandwidth: "125 kHz",
  spreadingfactor: 7,
  codingrate: 5,
  txpower: 14,
};

/** A simulated LoRa channel, whose radios are reached over TCP on loopback. */
export class Air {
  readonly #channel = new Channel();
  readonly #closers: (() => unknown)[] = [];
  readonly #fading = setInterval(() => this.#fade(), FADING_MS);

  /** Returns the interface's section of a config. */
  async addRadio(): Promise<Record<string, unknown>> {
    const rnode = new SimulatedRNode(this.#channel);
    const wifi = await WifiServer.listen(rnode, { port: 0 });
    this.#closers.push(
      () => wifi.close(),
      () => rnode.powerOff(),
    );
    return { type: "RNodeInterface", port: `tcp://127.0.0.1:${wifi.port}`, ...TUNING };
  }

  makeBlankBoard(): SimulatedRNode {
    return new SimulatedRNode(this.#channel, { board: "heltec-v3", blank: true, wipeMs: 2000 });
  }

  async close(): Promise<void> {
    clearInterval(this.#fading);
    for (const close of this.#closers) await close();
  }

  #fade(): void {
    const snr = randomInt(2, 11);
    const noiseFloor = randomInt(-114, -109);
    Object.assign(this.#channel.signal, { snr, noiseFloor, rssi: noiseFloor + 8 + snr });
  }
}
