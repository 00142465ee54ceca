/** Tries that mere loss explains. After them each wait is longer than the last. */
const UNLUCKY_TRIES = 2;
const BACKOFF_STEP = 1.5;

/** How many times longer to wait than the first time. */
export function backoffAfter(tries: number): number {
  return BACKOFF_STEP ** Math.max(0, tries - UNLUCKY_TRIES);
}
