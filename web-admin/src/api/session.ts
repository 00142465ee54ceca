import { Store } from "../ui/store.js";
import { type Answer, api, standing } from "./client.js";

/** Whether the gateway runs on our own image, and can be claimed from here. */
export const host = new Store<Pick<Answer<"GET /session">, "hasSystem" | "claim">>({});

/** Asks the gateway whether this browser is logged in. */
export async function checkStanding(): Promise<void> {
  const before = standing.value;
  const answer = await api("GET /session").catch(() => undefined);
  if (answer) host.set(answer);
  // A login or logout meanwhile is newer than this answer.
  if (standing.value !== before) return;
  if (answer?.loggedIn) standing.set("in");
  else if (answer && !answer.passwordSet) standing.set("no_password");
  else if (answer) standing.set(before === "in" || before === "ended" ? "ended" : "out");
  else if (before === "unknown") standing.set("unreachable");
}
