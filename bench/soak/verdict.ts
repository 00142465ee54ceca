export interface Sample {
  /** The heap and its buffers, after a full collection, without compiled code. */
  readonly liveMb: number;
  /** What runs once a round is still being compiled after half an hour. */
  readonly codeMb: number;
  readonly residentMb: number;
  readonly descriptors: number;
  readonly threads: number;
}

export interface Finding {
  readonly measure: keyof Sample;
  readonly earlier: number;
  readonly later: number;
  readonly allowance: number;
  readonly isFlat: boolean;
}

/** Resident memory also moves with the allocators' moods, so it shows only larger leaks. */
const ALLOWANCES: Sample = { liveMb: 0.5, codeMb: 1, residentMb: 8, descriptors: 1, threads: 0 };

export const MIN_SAMPLES = 12;

/**
 * The first half is warm-up: code is compiled, and tables fill until entries expire. Of the rest,
 * the first third is compared with the last, each by its lowest reading, which a leak lifts and
 * passing work does not.
 */
export function judge(samples: readonly Sample[]): Finding[] {
  if (samples.length < MIN_SAMPLES) {
    throw new Error(`${samples.length} rounds are too few to judge. It takes ${MIN_SAMPLES}.`);
  }
  const judged = samples.slice(Math.floor(samples.length / 2));
  const third = Math.floor(judged.length / 3);
  return (Object.keys(ALLOWANCES) as (keyof Sample)[]).map((measure) => {
    const readings = judged.map((sample) => sample[measure]);
    const earlier = Math.min(...readings.slice(0, third));
    const later = Math.min(...readings.slice(-third));
    const allowance = ALLOWANCES[measure];
    return { measure, earlier, later, allowance, isFlat: later - earlier <= allowance };
  });
}
