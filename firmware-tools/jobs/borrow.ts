import { askGateway } from "../../src/services/control-socket.js";
import { layoutOf } from "../../src/storage/layout.js";
import { lockBoard } from "./board-lock.js";
import type { Target } from "./target.js";

/** A gateway that starts in mid-job has not heard of the loan. */
const ASK_AGAIN_MS = 1000;

/** Keeps other jobs and the folder's gateway off the board while `work` runs. */
export async function whileBorrowed<Result>(
  folder: string,
  target: Target,
  work: () => Promise<Result>,
): Promise<Result> {
  const lock = await lockBoard(target.key, target.name);
  const borrow = async (): Promise<void> => {
    const port = await target.presentName();
    if (port) await askGateway(layoutOf(folder).controlSocket, "lend", { port, lock: lock.id });
  };
  const timer = setInterval(() => borrow().catch(() => {}), ASK_AGAIN_MS);
  try {
    await borrow();
    return await work();
  } finally {
    clearInterval(timer);
    await lock.release();
  }
}
