import { option, type ValuesOf } from "../../schema/option.js";
import type { OptionProblem } from "../../schema/read-options.js";
import type { DriverContext } from "../interface-type.js";

export const stationIdOptions = {
  id_callsign: option.text({
    help: "A call sign to send in clear text, where your licence asks for one. Needs id_interval.",
  }),
  id_interval: option.integer({
    help: "The call sign is sent this long after the first packet since it was last sent.",
    unit: "s",
    min: 0,
    max: 7 * 86_400,
  }),
};

type StationIdValues = ValuesOf<typeof stationIdOptions>;

export function checkStationId(options: StationIdValues, maxBytes: number): OptionProblem[] {
  const bytes = Buffer.byteLength(options.id_callsign ?? "");
  if (bytes <= maxBytes) return [];
  return [{ key: "id_callsign", message: `must be at most ${maxBytes} bytes long, not ${bytes}` }];
}

const DUE_AT = "station id due at";

/** When a station must name itself. One that has been silent owes nothing. */
export class StationId {
  readonly packet: Buffer;
  readonly #intervalMs: number;
  /** Holds the deadline, so that it still stands after the radio was unplugged. */
  readonly #memory: Map<string, string>;

  private constructor(packet: Buffer, intervalMs: number, memory: Map<string, string>) {
    this.packet = packet;
    this.#intervalMs = intervalMs;
    this.#memory = memory;
  }

  /** Undefined unless it is configured. A call sign under `minBytes` is padded with zeros. */
  static from(context: DriverContext<StationIdValues>, minBytes = 0): StationId | undefined {
    const { id_callsign: callsign, id_interval: interval } = context.options;
    if (!callsign || interval === undefined) {
      if (callsign || interval !== undefined) {
        context.log.warn({}, "no station id is sent: set both id_callsign and id_interval");
      }
      return undefined;
    }
    const packet = Buffer.alloc(Math.max(minBytes, Buffer.byteLength(callsign)));
    packet.write(callsign);
    return new StationId(packet, interval * 1000, context.memory);
  }

  dueInMs(now: number): number {
    return Number(this.#memory.get(DUE_AT) ?? Infinity) - now;
  }

  transmitted(now: number): void {
    if (!this.#memory.has(DUE_AT)) this.#memory.set(DUE_AT, String(now + this.#intervalMs));
  }

  identified(): void {
    this.#memory.delete(DUE_AT);
  }
}
