// What both the driver and the firmware tools ask of a board.
import { Command } from "./commands.js";
import type { Conversation } from "./conversation.js";

export const HASH_BYTES = 32;

type Asker = Pick<Conversation, "ask">;

export function askByte(asker: Asker, command: number): Promise<number | undefined> {
  const read = (answer: Buffer): number | undefined =>
    answer.length === 1 ? answer[0] : undefined;
  return asker.ask({ command, argument: [0], read });
}

/** In hex. `kind` is a `HashKind`. */
export function askHash(asker: Asker, kind: number): Promise<string | undefined> {
  const read = (answer: Buffer): string | undefined =>
    answer.length === 1 + HASH_BYTES && answer[0] === kind ? answer.toString("hex", 1) : undefined;
  return asker.ask({ command: Command.hashes, argument: [kind], read });
}
