import "uplot/dist/uPlot.min.css";
import uPlot from "uplot";
import type { ChartSpec, Line, Values } from "./charts.js";

const HEIGHT = 190;
const FONT = "12px system-ui, sans-serif";
const CHARACTER_WIDTH = 7;
/** Half of the widest time, such as "23:59:59", whose middle may lie on the plot's edge. */
const RIGHT_PADDING = 4 * CHARACTER_WIDTH;
const DAY_SECONDS = 86_400;

/** Where the rows lie in time, by the browser's clock: the gateway may have none. */
export interface Timeline {
  readonly from: number;
  readonly to: number;
  readonly times: readonly number[];
  /** The row at each time, or undefined where the gateway was not running. */
  readonly rows: readonly (number | undefined)[];
}

function colourOf(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** A value between two gaps makes no line, so it gets a dot. */
function loneValues(plot: uPlot, series: number): number[] {
  const values = plot.data[series] as Values;
  const isGap = (index: number): boolean => (values[index] ?? null) === null;
  return [...values.keys()].filter((at) => !isGap(at) && isGap(at - 1) && isGap(at + 1));
}

function seriesOf({ colour, look }: Line, index: number, barCount: number): uPlot.Series {
  const stroke = colourOf(`series-${colour}`);
  const dots = { show: true, size: 5, width: 0, fill: stroke };
  const plain = { stroke, width: 1.5, points: { ...dots, filter: loneValues } };
  if (look === "limit") return { ...plain, dash: [6, 4] };
  if (look === "area") return { ...plain, fill: (plot) => translucent(plot.ctx, stroke) };
  if (look === "line") return plain;
  // Two kinds stand side by side.
  const align = barCount === 1 ? 0 : index === 0 ? -1 : 1;
  const paths = uPlot.paths.bars?.({ size: [0.9 / barCount, 10, 2], align });
  return { stroke, fill: stroke, width: 0, paths, points: { show: false } };
}

/** The canvas spells any colour as #rrggbb, however the style sheet has it. */
function translucent(canvas: CanvasRenderingContext2D, colour: string): string {
  canvas.save();
  canvas.fillStyle = colour;
  const hex = canvas.fillStyle;
  canvas.restore();
  return `${hex}26`;
}

function timeLabel(time: number, distance: number): string {
  const date = new Date(1000 * time);
  if (distance >= DAY_SECONDS)
    return date.toLocaleDateString([], { day: "numeric", month: "short" });
  const timeStyle = distance < 60 ? "medium" : "short";
  return date.toLocaleTimeString([], { timeStyle, hourCycle: "h23" });
}

function axesOf({ format }: ChartSpec): uPlot.Axis[] {
  const grid = { stroke: colourOf("line"), width: 1 };
  const shared = { stroke: colourOf("muted"), font: FONT, grid, ticks: { show: false } };
  return [
    {
      ...shared,
      size: 28,
      space: 64,
      values: (_plot, times, _axis, _space, distance) => times.map((it) => timeLabel(it, distance)),
    },
    {
      ...shared,
      space: 34,
      values: (_plot, values) => values.map(format),
      size: (_plot, labels) =>
        12 + CHARACTER_WIDTH * Math.max(3, ...(labels ?? []).map(({ length }) => length)),
    },
  ];
}

function valueRange({ leastTop }: ChartSpec): uPlot.Range.Function {
  return (_plot, least, most) =>
    leastTop === undefined
      ? [Math.floor(least - 2), Math.ceil(most + 2)]
      : [0, Math.max(leastTop, 1.1 * most)];
}

/** A canvas in the colours of the moment. It is made anew when they, or its lines, change. */
export class Plot {
  readonly #plot: uPlot;
  readonly #resizes: ResizeObserver;

  constructor(box: HTMLElement, spec: ChartSpec, onPoint: (index: number | undefined) => void) {
    const size = (): { width: number; height: number } => ({
      width: box.clientWidth,
      height: HEIGHT,
    });
    const options: uPlot.Options = {
      ...size(),
      padding: [8, RIGHT_PADDING, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { size: 7, width: 0 }, drag: { x: false, y: false } },
      scales: { y: { range: valueRange(spec) } },
      axes: axesOf(spec),
      series: [{}, ...spec.lines.map((line, index) => seriesOf(line, index, spec.lines.length))],
      hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx ?? undefined)] },
    };
    this.#plot = new uPlot(options, [[], ...spec.lines.map(() => [])], box);
    this.#resizes = new ResizeObserver(() => this.#plot.setSize(size()));
    this.#resizes.observe(box);
  }

  show({ from, to, times, rows }: Timeline, lines: readonly Line[]): void {
    const placed = lines.map(({ values }) => rows.map((row) => values[row ?? -1] ?? null));
    this.#plot.batch(() => {
      this.#plot.setData([[...times], ...placed]);
      this.#plot.setScale("x", { min: from, max: to });
    });
  }

  destroy(): void {
    this.#resizes.disconnect();
    this.#plot.destroy();
  }
}
