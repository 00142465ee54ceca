/** Spells out control characters, so that text from outside cannot steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

/** The same for text of several lines. */
export function printableLines(text: string): string {
  return text.split("\n").map(printable).join("\n");
}

/** Lines with their cells padded into columns. */
export function table(rows: readonly (readonly string[])[]): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) {
    row.forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, cell.length);
    });
  }
  const pad = (cell: string, column: number): string => cell.padEnd(widths[column] ?? 0);
  return cells.map((row) => row.map(pad).join("  ").trimEnd());
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Which of these units, each a thousand times the last, suits the amount. */
function unitStep(amount: number, units: readonly string[]): number {
  return Math.min(Math.floor(Math.log10(Math.max(amount, 1)) / 3), units.length - 1);
}

export function formatBytes(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB"];
  const step = unitStep(bytes, units);
  return `${(bytes / 1000 ** step).toFixed(step === 0 ? 0 : 1)} ${units[step]}`;
}

export function formatBitrate(bitsPerSecond: number): string {
  const units = ["bit/s", "kbit/s", "Mbit/s", "Gbit/s"];
  const step = unitStep(bitsPerSecond, units);
  return `${Number((bitsPerSecond / 1000 ** step).toFixed(3))} ${units[step]}`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  if (seconds < 172_800) return `${Math.round(seconds / 3600)} h`;
  return `${Math.round(seconds / 86_400)} d`;
}

export function printJson(value: unknown): void {
  // JSON leaves some control characters as they are. Spelt out, they parse to the same text.
  console.log(printableLines(JSON.stringify(value, undefined, 2)));
}

const EXIT_DEADLINE_MS = 1000;

/** For a command that has said all: a timer or socket of a plug-in must not keep it alive. */
export function exitSoon(): void {
  const exitOnceWritten = (): unknown => process.stdout.write("", () => process.exit());
  setTimeout(exitOnceWritten, EXIT_DEADLINE_MS).unref();
}
