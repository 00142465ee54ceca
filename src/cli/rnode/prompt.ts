import { createInterface } from "node:readline/promises";
import type { Choice } from "../../../firmware-tools/jobs/workbench.js";
import { RngateError } from "../../errors.js";
import { printable } from "../terminal.js";
import type { RNodeFlags } from "./flags.js";

export function canAsk({ json, yes }: RNodeFlags): boolean {
  return !json && !yes && process.stdin.isTTY === true;
}

function cancelled(): RngateError {
  return new RngateError("cancelled", "Cancelled.");
}

/** Asks on stderr, which leaves stdout to the result. */
export async function askLine(question: string): Promise<string> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<never>((_, reject) => {
    terminal.once("close", () => reject(cancelled()));
  });
  try {
    return (await Promise.race([terminal.question(`${printable(question)} `), closed])).trim();
  } finally {
    terminal.close();
  }
}

export async function askYesOrNo(question: string): Promise<boolean> {
  return /^y(es)?$/i.test(await askLine(`${question} [y/N]`));
}

/** Throws unless the operator agrees, now or beforehand with --yes. */
export async function confirm(what: string, flags: RNodeFlags): Promise<void> {
  if (flags.yes) return;
  if (!canAsk(flags)) throw new RngateError("not_confirmed", `${what} Add --yes to go on.`);
  if (!(await askYesOrNo(`${what} Go on?`))) throw cancelled();
}

export async function choose<Value>(
  question: string,
  choices: readonly Choice<Value>[],
): Promise<Value> {
  console.error(printable(question));
  for (const [index, { label }] of choices.entries()) {
    console.error(`  ${String(index + 1).padStart(2)}  ${printable(label)}`);
  }
  for (;;) {
    const choice = choices[Number(await askLine(`1 to ${choices.length}:`)) - 1];
    if (choice) return choice.value;
  }
}
