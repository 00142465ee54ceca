import { messageOf, RngateError } from "../../errors.js";

const MESSAGES = {
  TRANSFER_CANCELLED: "The transfer was cancelled.",
  TRANSFER_CANCELLED_BY_PEER: "The other end cancelled the transfer.",
  TRANSFER_REFUSED: "The other end refused the transfer.",
  TRANSFER_TIMEOUT: "The other end stopped answering during the transfer.",
  TRANSFER_CORRUPT: "What the other end sent is not what it advertised.",
  TRANSFER_STALLED: "The other end keeps asking for the same parts.",
  TRANSFER_QUEUE_FULL: "Too many transfers wait on this link. Let some finish first.",
  TRANSFER_METADATA_TOO_LARGE: "The metadata must be smaller than 1 MiB.",
} as const;

export function failure(code: keyof typeof MESSAGES): RngateError {
  return new RngateError(code, MESSAGES[code]);
}

/** For whatever a source, a sink or a listener throws. */
export function localFailure(cause: unknown): RngateError {
  if (cause instanceof RngateError) return cause;
  return new RngateError("TRANSFER_FAILED", `The transfer failed: ${messageOf(cause)}`, { cause });
}
