import type { IncomingMessage } from "node:http";
import { ApiError, type Upload } from "./route.js";
import { setDeadline } from "./security/deadline.js";

/** A slow card may take nothing for a long time. */
const PAUSE_MS = 60_000;
const LEAST_BYTES_PER_MS = 50;

function megabytes(bytes: number): string {
  return `${Number((bytes / 1e6).toFixed(1))} MB`;
}

async function* chunksOf(request: IncomingMessage): AsyncGenerator<Buffer> {
  try {
    // A reader that gives up must leave the connection open for its refusal.
    yield* request.iterator({ destroyOnReturn: false });
  } catch {
    throw new ApiError(400, "upload_interrupted", "The upload broke off. Send the file again.");
  }
  request.socket.setTimeout(0);
}

/** Checks the stated length before a byte is read. Node holds the sender to it. */
export function acceptUpload(request: IncomingMessage, maxBytes: number): Upload {
  const bytes = Number(request.headers["content-length"]);
  if (Number.isNaN(bytes)) {
    throw new ApiError(411, "invalid_request", "An upload must state its Content-Length.");
  }
  if (bytes === 0) throw new ApiError(400, "invalid_request", "The file is empty.");
  if (bytes > maxBytes) {
    const message = `The file has ${megabytes(bytes)}, and may have at most ${megabytes(maxBytes)}.`;
    throw new ApiError(413, "too_large", message);
  }
  request.socket.setTimeout(PAUSE_MS);
  setDeadline(request, PAUSE_MS + bytes / LEAST_BYTES_PER_MS);
  return { bytes, content: chunksOf(request) };
}
