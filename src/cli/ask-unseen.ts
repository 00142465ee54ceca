import { createInterface } from "node:readline";
import { Writable } from "node:stream";

/**
 * Asks each question in turn, and shows nothing of the answers. Undefined after Ctrl-D, and after
 * Ctrl-C unless `onInterrupt` takes that.
 */
export async function askUnseen(
  questions: readonly string[],
  onInterrupt?: () => void,
): Promise<string[] | undefined> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  // One reader for all the questions, or answers that are pasted together would be lost.
  const terminal = createInterface({
    input: process.stdin,
    output: nowhere,
    terminal: true,
    historySize: 0,
  });
  if (onInterrupt) terminal.on("SIGINT", onInterrupt);
  const lines = terminal[Symbol.asyncIterator]();
  const answers: string[] = [];
  try {
    for (const question of questions) {
      process.stderr.write(question);
      const { done, value } = await lines.next();
      process.stderr.write("\n");
      if (done) return undefined;
      answers.push(value);
    }
    return answers;
  } finally {
    terminal.close();
  }
}
