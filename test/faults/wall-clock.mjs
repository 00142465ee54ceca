// Loaded into a gateway, it moves that process's wall clock by the milliseconds in a file.
import { readFileSync } from "node:fs";

const TrueDate = Date;
const now = () => TrueDate.now() + Number(readFileSync(process.env.CLOCK_OFFSET_FILE, "utf8"));

globalThis.Date = new Proxy(TrueDate, {
  construct: (target, given) => new target(...(given.length > 0 ? given : [now()])),
  get: (target, key) => (key === "now" ? now : Reflect.get(target, key)),
});
