import { type Answer, api, type Input } from "../../api/client.js";
import { goTo } from "../../ui/location.js";

export type Radio = Answer<"GET /radios">[number];
export type Job = NonNullable<Radio["job"]>;
export type Board = NonNullable<NonNullable<Job["result"]>["board"]>;
export type BoardType = Answer<"GET /radios/boards">[number];
export type Order = NonNullable<Input<"POST /radios/jobs">["body"]>;
export type Task = Exclude<Order["kind"], "info">;

export const TASKS: Readonly<Record<Task, string>> = {
  install: "Install",
  update: "Update",
  repair: "Repair",
  set: "Settings",
};

export function isTask(text: string | undefined): text is Task {
  return text !== undefined && Object.hasOwn(TASKS, text);
}

export function startJob(order: Order): Promise<Job> {
  return api("POST /radios/jobs", { body: order });
}

/** Every task begins with a look at the board, so that its questions fit. */
export async function beginTask(port: string, task: Task): Promise<void> {
  await startJob({ port, kind: "info" });
  goTo("radios", task, port);
}
