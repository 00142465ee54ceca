// Firmware 1.86 mostly skips its backoff, and sends two slots after the channel falls free. Fed
// without a pause, it would collide with every answer and never let a neighbour speak.
import { contentionSlotMs, type Modulation } from "./airtime.js";

/** One more than a neighbour needs to begin. */
const LEAST_SLOTS = 3;
/** A neighbour that is backing off counts down only in our pauses, so long bursts get longer ones. */
const SHARE_OF_BURST = 1 / 16;
/** The longest backoff of a neighbour that has sent little, and half a slot to keep out of step. */
const MOST_SLOTS = 15.5;
/** The reference looks at its port every 80 ms. An answer that comes fills the pause anyway. */
const FOR_ANSWER_MS = 200;

/** How long after a burst the board is given nothing. */
export function pauseAfterMs(modulation: Modulation, burstMs: number, isAnswered: boolean): number {
  const slotMs = contentionSlotMs(modulation);
  const slots = Math.min(Math.max(LEAST_SLOTS, (SHARE_OF_BURST * burstMs) / slotMs), MOST_SLOTS);
  return Math.max(slots * slotMs, isAnswered ? FOR_ANSWER_MS : 0);
}
