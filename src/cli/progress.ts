import { formatBytes, formatDuration, printable } from "./terminal.js";

const REDRAW_MS = 200;
const BAR_CELLS = 20;
const USUAL_COLUMNS = 80;
const CLEAR_LINE = "\r\u001b[2K";

/** A line on stderr that shows what a command is waiting for. Outside a terminal it shows nothing. */
export class Progress {
  #label = "";
  #startedAt = 0;
  #bytes: { done: number; total: number } | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** Shows the label and the time that passes, until the work is over. */
  async during<Result>(label: string, work: Promise<Result>): Promise<Result> {
    this.#label = label;
    this.#startedAt = performance.now();
    if (process.stderr.isTTY) this.#timer ??= setInterval(() => this.#draw(), REDRAW_MS);
    try {
      return await work;
    } finally {
      this.erase();
      clearInterval(this.#timer);
      this.#timer = undefined;
      this.#bytes = undefined;
    }
  }

  /** Turns the line into a bar. */
  readonly onProgress = (done: number, total: number): void => {
    this.#bytes = { done, total };
  };

  /** Makes room for other output. */
  erase(): void {
    if (this.#timer) process.stderr.write(CLEAR_LINE);
  }

  #draw(): void {
    const seconds = (performance.now() - this.#startedAt) / 1000;
    const state = this.#bytes
      ? bar(this.#bytes.done, this.#bytes.total, seconds)
      : formatDuration(seconds);
    // A line that wraps cannot be drawn over.
    const width = (process.stderr.columns || USUAL_COLUMNS) - 1;
    const label = printable(this.#label).slice(0, Math.max(0, width - state.length - 1));
    process.stderr.write(CLEAR_LINE + `${label} ${state}`.slice(0, width));
  }
}

function bar(done: number, total: number, seconds: number): string {
  const share = total > 0 ? Math.min(done / total, 1) : 1;
  const cells = "#".repeat(Math.floor(share * BAR_CELLS)).padEnd(BAR_CELLS, "-");
  const amount = `[${cells}] ${Math.floor(share * 100)}% of ${formatBytes(total)}`;
  if (done === 0) return amount;
  const rate = done / seconds;
  return `${amount}, ${formatBytes(rate)}/s, ${formatDuration((total - done) / rate)} left`;
}
