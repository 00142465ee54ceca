/** One step of a conversation: a byte that says what kind it is, and a message. */
export interface Step {
  readonly kind: number;
  readonly bytes: Buffer;
}

/** Steps are divided by a mark and not by lengths, so that one can grow without spoiling the rest. */
export const STEP_MARK = "\nstep";
const MAX_STEPS = 32;

export function scriptOf(steps: readonly Step[]): Buffer {
  const parts = steps.flatMap(({ kind, bytes }) => [
    Buffer.of(kind),
    bytes,
    Buffer.from(STEP_MARK),
  ]);
  return Buffer.concat(parts);
}

export function stepsOf(script: Buffer): Step[] {
  const parts = script.toString("latin1").split(STEP_MARK, MAX_STEPS).filter(Boolean);
  return parts.map((part) => {
    return { kind: part.charCodeAt(0), bytes: Buffer.from(part.slice(1), "latin1") };
  });
}
