import { setMaxListeners } from "node:events";

/**
 * Aborts when either does, with that one's reason. It stays attached to both until then.
 * Node 20 never frees the result of `AbortSignal.any` while it has a listener, nor all that this holds.
 */
export function eitherSignal(first: AbortSignal, second: AbortSignal): AbortSignal {
  const either = new AbortController();
  const sources = [first, second];
  const follow = (): void => {
    const aborted = sources.find((source) => source.aborted);
    if (!aborted) return;
    for (const source of sources) source.removeEventListener("abort", follow);
    either.abort(aborted.reason);
  };
  for (const source of sources) source.addEventListener("abort", follow);
  follow();
  // Every radio of a board listens to the same one.
  setMaxListeners(0, either.signal);
  return either.signal;
}
