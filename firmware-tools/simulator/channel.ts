import { symbolTimeMs } from "../../src/interfaces/rnode/airtime.js";
import { type Cancel, type Environment, realEnvironment } from "./environment.js";

export interface Tuning {
  readonly frequency: number;
  readonly bandwidth: number;
  readonly spreadingFactor: number;
  readonly codingRate: number;
  readonly txPower: number;
}

/** One LoRa frame. */
export interface Transmission extends Tuning {
  readonly sender: string;
  /** With the RNode's header byte. */
  readonly frame: Buffer;
  readonly startMs: number;
  readonly endMs: number;
  /** Another frame overlapped it, so nobody received it. */
  collided: boolean;
}

/** A radio that is switched on, as the channel sees it. */
export interface Station {
  readonly name: string;
  readonly tuning: Tuning;
  carrierChanged(): void;
  receive(frame: Buffer): void;
}

export interface ChannelOptions {
  readonly environment?: Environment;
  /** False: radios sense each other with no delay, so that they never collide. Default: true. */
  readonly collisions?: boolean;
  /** True: no radio skips its backoff after a burst, as firmware 1.86 does. Default: false. */
  readonly alwaysBackOff?: boolean;
}

interface Flight {
  readonly transmission: Transmission;
  readonly sender: Station;
  /** Those that were tuned to it when it began, and have been since. */
  readonly listeners: Set<Station>;
  readonly timers: Cancel[];
  sensed: boolean;
}

const SYMBOLS_TO_SENSE_CARRIER = 4;
const MAX_LOGGED_TRANSMISSIONS = 100_000;

/** LoRa receivers follow a carrier that is off by up to a quarter of the bandwidth. */
function hears(receiver: Tuning, sender: Tuning): boolean {
  return (
    receiver.bandwidth === sender.bandwidth &&
    receiver.spreadingFactor === sender.spreadingFactor &&
    Math.abs(receiver.frequency - sender.frequency) <= receiver.bandwidth / 4
  );
}

/** The air between radios that are all in range of each other. */
export class Channel {
  readonly environment: Environment;
  /** Oldest first. When it is full, the older half goes. */
  readonly transmissions: Transmission[] = [];
  /** The levels, in dBm and dB, that every radio measures. */
  readonly signal = { rssi: -72, snr: 9.25, noiseFloor: -112 };
  readonly alwaysBackOff: boolean;
  readonly #collisions: boolean;
  readonly #stations = new Set<Station>();
  readonly #flights = new Set<Flight>();

  constructor(options: ChannelOptions = {}) {
    this.environment = options.environment ?? realEnvironment;
    this.#collisions = options.collisions ?? true;
    this.alwaysBackOff = options.alwaysBackOff ?? false;
  }

  join(station: Station): void {
    this.#stations.add(station);
  }

  /** Also cuts off the frame that the station is sending or receiving. */
  leave(station: Station): void {
    this.#stations.delete(station);
    for (const flight of this.#flights) {
      flight.listeners.delete(station);
      if (flight.sender === station) this.#remove(flight);
    }
  }

  carrierAt(station: Station): boolean {
    for (const { sender, sensed, transmission } of this.#flights) {
      if (sensed && sender !== station && hears(station.tuning, transmission)) return true;
    }
    return false;
  }

  transmit(sender: Station, frame: Buffer, airtimeMs: number, done: () => void): void {
    const startMs = this.environment.now();
    const times = { startMs, endMs: startMs + airtimeMs };
    const transmission = {
      ...sender.tuning,
      ...times,
      sender: sender.name,
      frame,
      collided: false,
    };
    this.#log(transmission);
    for (const { transmission: other } of this.#flights) {
      if (!hears(other, transmission)) continue;
      // This makes radios half duplex too: whatever one could hear while it sends is lost.
      other.collided = true;
      transmission.collided = true;
    }

    const tunedIn = [...this.#stations].filter((station) => hears(station.tuning, transmission));
    const listeners = new Set(tunedIn.filter((station) => station !== sender));
    const flight: Flight = { transmission, sender, listeners, timers: [], sensed: false };
    this.#flights.add(flight);
    this.#raiseCarrier(flight);
    const land = (): void => {
      this.#deliver(flight);
      done();
    };
    flight.timers.push(this.environment.after(airtimeMs, land));
  }

  #raiseCarrier(flight: Flight): void {
    const raise = (): void => {
      flight.sensed = true;
      this.#announceCarrier();
    };
    const delayMs = SYMBOLS_TO_SENSE_CARRIER * symbolTimeMs(flight.transmission);
    if (this.#collisions) flight.timers.push(this.environment.after(delayMs, raise));
    else raise();
  }

  #deliver(flight: Flight): void {
    this.#remove(flight);
    if (flight.transmission.collided) return;
    for (const listener of flight.listeners) listener.receive(flight.transmission.frame);
  }

  #remove(flight: Flight): void {
    for (const cancel of flight.timers) cancel();
    this.#flights.delete(flight);
    this.#announceCarrier();
  }

  #announceCarrier(): void {
    for (const station of this.#stations) station.carrierChanged();
  }

  #log(transmission: Transmission): void {
    if (this.transmissions.length === MAX_LOGGED_TRANSMISSIONS) {
      this.transmissions.splice(0, MAX_LOGGED_TRANSMISSIONS / 2);
    }
    this.transmissions.push(transmission);
  }
}
