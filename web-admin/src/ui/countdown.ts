import { useEffect, useState } from "preact/hooks";

/** Counts on by itself, since a change may well cut off the gateway that would tell. */
export function useCountdown(from: { readonly secondsLeft: number }): number {
  const [passed, setPassed] = useState(0);
  useEffect(() => {
    const startedAt = performance.now();
    setPassed(0);
    const timer = setInterval(() => setPassed((performance.now() - startedAt) / 1000), 500);
    return () => clearInterval(timer);
  }, [from]);
  return Math.max(0, Math.round(from.secondsLeft - passed));
}
