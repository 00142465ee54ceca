import { Writable } from "node:stream";
import { type DestinationStream, type Level, type Logger, pino } from "pino";
import { printable } from "./terminal.js";

const MAX_UNWRITTEN_BYTES = 1024 * 1024;

/** The pino level for the reference's `loglevel`. */
export function levelFor(loglevel: number): Level {
  if (loglevel <= 1) return "error";
  if (loglevel === 2) return "warn";
  return loglevel <= 4 ? "info" : "debug";
}

async function terminalStream(): Promise<DestinationStream> {
  const { prettyFactory } = await import("pino-pretty");
  const format = prettyFactory({ ignore: "pid,hostname", singleLine: true });
  const asText = (key: string, value: unknown): unknown =>
    typeof value === "string" && key !== "stack" ? printable(value) : value;
  return new Writable({
    write(line, _encoding, done) {
      process.stdout.write(format(JSON.parse(String(line), asText)), () => done());
    },
  });
}

/** Readable on a terminal, JSON otherwise. A full disk or a stuck reader loses lines, no more. */
export async function createLogger(): Promise<Logger> {
  if (process.stdout.isTTY) return pino(await terminalStream());
  const destination = pino.destination({ sync: false, maxLength: MAX_UNWRITTEN_BYTES });
  destination.on("error", () => {});
  return pino(destination);
}
