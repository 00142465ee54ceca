let last: Promise<unknown> = Promise.resolve();

/** One at a time: a check that crossed an Apply would name a revision that is gone. */
export function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  const result = last.then(work);
  last = result.catch(() => {});
  return result;
}
