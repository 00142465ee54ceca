import { useEffect, useState } from "preact/hooks";
import { api } from "../api/client.js";
import { catchUp, catchUpIfStale, configState } from "./state.js";
import { inTurn } from "./turns.js";
import type { Edit, Problem } from "./types.js";

const TYPING_PAUSE_MS = 350;

/** Undefined if the gateway does not say. Why not shows when the change is reviewed. */
async function problemsOf(
  revision: string,
  edits: readonly Edit[],
): Promise<readonly Problem[] | undefined> {
  const isLatest = (): boolean => revision === (configState.value?.revision ?? revision);
  if (!isLatest()) await catchUp();
  // The page is about to get the newer config.
  if (!isLatest()) return undefined;
  const preview = await api("POST /config/preview", { body: { revision, edits } }).catch(
    catchUpIfStale,
  );
  return preview?.problems;
}

export interface Check {
  readonly problems: readonly Problem[];
  /** Asks at once, and tells whether anything blocks the edits. */
  isBlocked(): Promise<boolean>;
}

/** What the gateway finds wrong with these edits, a moment after the typing stops. */
export function useCheck(revision: string, edits: readonly Edit[]): Check {
  const [problems, setProblems] = useState<readonly Problem[]>([]);
  useEffect(() => {
    let isCurrent = true;
    const check = async (): Promise<void> => {
      const found = await inTurn(async () => isCurrent && problemsOf(revision, edits));
      if (isCurrent && found) setProblems(found);
    };
    const timer = setTimeout(check, TYPING_PAUSE_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [revision, JSON.stringify(edits)]);
  const isBlocked = async (): Promise<boolean> => {
    const found = (await problemsOf(revision, edits)) ?? [];
    setProblems(found);
    return found.some(({ isBlocking }) => isBlocking);
  };
  return { problems, isBlocked };
}
