import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { sleep } from "./wait.js";

/** Twice, since buffers are freed only after the collection that finds them. */
export async function collectGarbage(): Promise<void> {
  setFlagsFromString("--expose-gc");
  for (let round = 0; round < 2; round++) {
    await sleep(10);
    runInNewContext("gc")();
  }
}
