import type { Answer } from "../../api/client.js";
import { isRoutine } from "../../ui/drop-reasons.js";
import { formatBitrate, formatCount } from "../../ui/format.js";

export type History = Answer<"GET /statistics">;
export type Values = readonly (number | null)[];

export interface Line {
  readonly label: string;
  readonly values: Values;
  /** Which of the --series colours. */
  readonly colour: number;
  readonly look: "area" | "line" | "bars" | "limit";
}

export interface ChartSpec {
  readonly title: string;
  readonly help: string;
  readonly lines: readonly Line[];
  /** The axis runs from zero to at least this. Without it, the axis follows the values. */
  readonly leastTop?: number;
  /** Said instead of drawing, when there is nothing to draw. */
  readonly whenEmpty: string;
  format(value: number): string;
}

const NOT_MEASURED = "Nothing was measured in this time.";
const NOT_HEARD = "No packet was heard in this time.";

export function sumOf(values: Values = []): number {
  return values.reduce<number>((sum, value) => sum + (value ?? 0), 0);
}

function inUnit(unit: string, digits: number): (value: number) => string {
  return (value) => `${Number(value.toFixed(digits))} ${unit}`;
}

function formatAmount(value: number): string {
  return formatCount(Number(value.toFixed(1)));
}

function line(label: string, values: Values = [], colour = 1, look: Line["look"] = "line"): Line {
  return { label, values, colour, look };
}

function perSecond({ seconds }: History, amounts: Values | undefined, factor: number): Values {
  return (amounts ?? []).map(
    (amount, row) => amount && (factor * amount) / Math.max(seconds[row] ?? 0, 1),
  );
}

function throughput(history: History): ChartSpec {
  const { receivedBytes, sentBytes } = history.series;
  return {
    title: "Throughput",
    help: "How much data came in and went out.",
    lines: [
      line("Received", perSecond(history, receivedBytes, 8), 1, "area"),
      line("Sent", perSecond(history, sentBytes, 8), 2, "area"),
    ],
    leastTop: 10,
    whenEmpty: NOT_MEASURED,
    format: formatBitrate,
  };
}

function signalCharts({ series }: History): ChartSpec[] {
  return [
    {
      title: "Signal and noise",
      help: "The further signal (RSSI) is above noise, the better.",
      lines: [line("Signal", series.rssiDbm), line("Noise", series.noiseFloorDbm, 3)],
      whenEmpty: NOT_HEARD,
      format: inUnit("dBm", 1),
    },
    {
      title: "Signal to noise (SNR)",
      help: "LoRa works down to about -7 dB at SF7, and -20 dB at SF12.",
      lines: [line("SNR", series.snrDb)],
      whenEmpty: NOT_HEARD,
      format: inUnit("dB", 1),
    },
  ];
}

function airtime(history: History): ChartSpec {
  const { sentAirtimeMs, receivedAirtimeMs, channelLoadPercent } = history.series;
  const percentPerMs = 0.1;
  return {
    title: "Airtime",
    help: "Time on the air, which the whole channel shares.",
    lines: [
      line("Receiving", perSecond(history, receivedAirtimeMs, percentPerMs), 1, "area"),
      line("Sending", perSecond(history, sentAirtimeMs, percentPerMs), 2, "area"),
      line("Channel busy", channelLoadPercent, 3),
    ],
    leastTop: 1,
    whenEmpty: NOT_MEASURED,
    format: inUnit("%", 1),
  };
}

function budgets({ series }: History): ChartSpec[] {
  const windows = [
    ["hour", series.dutyCycleLongPercent, series.dutyCycleLongLimitPercent],
    ["15 s", series.dutyCycleShortPercent, series.dutyCycleShortLimitPercent],
  ] as const;
  return windows
    .filter(([, , limit]) => limit)
    .map(([window, used, limit]) => ({
      title: `Airtime budget of any ${window}`,
      help: "At the limit, packets wait until the radio may send again.",
      lines: [line("Used", used, 2, "area"), line("Limit", limit, 4, "limit")],
      leastTop: 0.1,
      whenEmpty: NOT_MEASURED,
      format: inUnit("%", 2),
    }));
}

function dropped({ drops, seconds }: History, areRoutine: boolean): Values {
  const counts = Object.entries(drops).filter(([reason]) => isRoutine(reason) === areRoutine);
  return seconds.map((_, row) => sumOf(counts.map(([, values]) => values[row] ?? 0)));
}

/** Counts that were all zero are better said than drawn. */
function countChart(title: string, help: string, whenEmpty: string, lines: Line[]): ChartSpec {
  const occurred = lines.filter(({ values }) => sumOf(values) > 0);
  return { title, help, whenEmpty, lines: occurred, leastTop: 4, format: formatAmount };
}

function troubleCharts(history: History): ChartSpec[] {
  const { queuedPackets, queuedAnnounces, reconnects } = history.series;
  return [
    countChart("Queues", "What waited for its turn to be sent.", "Nothing had to wait.", [
      line("For the radio", queuedPackets, 2, "area"),
      line("Announces", queuedAnnounces, 5, "area"),
    ]),
    countChart("Dropped packets", "Some are normal on any mesh.", "Nothing was dropped.", [
      line("Normal", dropped(history, true), 5, "bars"),
      line("Worth a look", dropped(history, false), 3, "bars"),
    ]),
    countChart("Reconnects", "Each time an interface came back.", "Nothing had to reconnect.", [
      line("Reconnects", reconnects, 4, "bars"),
    ]),
  ];
}

/** A radio that is unplugged now still shows what it measured. A TNC measures no signal. */
export function chartsOf(history: History): ChartSpec[] {
  const { rssiDbm, noiseFloorDbm, sentAirtimeMs } = history.series;
  return [
    throughput(history),
    ...(rssiDbm || noiseFloorDbm ? signalCharts(history) : []),
    ...(sentAirtimeMs ? [airtime(history), ...budgets(history)] : []),
    ...troubleCharts(history),
  ];
}
