import { RngateError } from "../errors.js";
import { askUnseen } from "./ask-unseen.js";

const MAX_PIPED_LENGTH = 4096;

async function firstPipedLine(): Promise<string> {
  let text = "";
  for await (const chunk of process.stdin.setEncoding("utf8")) {
    text += chunk;
    if (text.includes("\n") || text.length > MAX_PIPED_LENGTH) break;
  }
  const [line = ""] = text.replace(/^\uFEFF/, "").split(/\r?\n/);
  if (line !== "") return line;
  const message = "No password came. Run this on a terminal, or pipe in a line that holds it.";
  throw new RngateError("invalid_argument", message);
}

/** Typed twice on a terminal, or else the first line of standard input. */
export async function readNewPassword(): Promise<string> {
  if (!process.stdin.isTTY) return firstPipedLine();
  const answers = await askUnseen(["New password: ", "Once more: "]);
  if (!answers) throw new RngateError("cancelled", "Nothing was changed.");
  const [password = "", again] = answers;
  if (password === again) return password;
  throw new RngateError("invalid_argument", "The two differ. Nothing was changed.");
}
