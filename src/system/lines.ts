import type { Readable } from "node:stream";
import { MAX_MESSAGE_BYTES } from "./contract.js";

/** Reads one line of JSON, and leaves what follows it in the stream. */
export function readJsonLine(stream: Readable): Promise<unknown> {
  return new Promise((resolve, reject) => {
    let held = Buffer.alloc(0);
    const detach = (): void => {
      stream.off("readable", onReadable).off("end", onEnd).off("close", onEnd).off("error", fail);
    };
    const fail = (error: Error): void => {
      detach();
      reject(error);
    };
    const onEnd = (): void => fail(new Error("the connection ended early"));
    const finish = (end: number): void => {
      detach();
      if (end + 1 < held.length) stream.unshift(held.subarray(end + 1));
      try {
        resolve(JSON.parse(held.toString("utf8", 0, end)));
      } catch {
        // The parser's own message quotes the text, which may hold a password.
        reject(new Error("the message is not JSON"));
      }
    };
    const onReadable = (): void => {
      for (let chunk = stream.read(); chunk !== null; chunk = stream.read()) {
        held = Buffer.concat([held, chunk]);
        const end = held.subarray(0, MAX_MESSAGE_BYTES + 1).indexOf("\n");
        if (end >= 0) {
          finish(end);
          return;
        }
        if (held.length > MAX_MESSAGE_BYTES) {
          fail(new Error(`the message is longer than ${MAX_MESSAGE_BYTES} bytes`));
          return;
        }
      }
    };
    stream.on("readable", onReadable).on("end", onEnd).on("close", onEnd).on("error", fail);
  });
}

export function jsonLine(message: object): string {
  return `${JSON.stringify(message)}\n`;
}
