import { setTimeout as delay } from "node:timers/promises";
import { codeOf, messageOf, RngateError } from "../../src/errors.js";
import { eitherSignal } from "../../src/host/either-signal.js";

export interface Patience {
  /** For the answer, and between one piece of it and the next. */
  readonly silenceMs: number;
  /** For all tries together. */
  readonly totalMs: number;
  readonly retryAfterMs: readonly number[];
}

export const PATIENCE: Patience = {
  silenceMs: 20_000,
  totalMs: 600_000,
  retryAfterMs: [500, 2000],
};

export interface DownloadOptions {
  readonly maxBytes: number;
  readonly patience: Patience;
  readonly signal?: AbortSignal | undefined;
  /** The total is undefined if the server does not give it. */
  readonly progress?: ((doneBytes: number, totalBytes: number | undefined) => void) | undefined;
}

const MAX_REDIRECTS = 8;
const REDIRECTS = [301, 302, 303, 307, 308];
const PASSING_STATUSES = [408, 429];

/** Where a redirect leads. A release.json is unsigned, so only TLS vouches for it. */
export function redirectTarget(from: URL, location: string): URL {
  const target = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  const isAllowed = target && ["https:", from.protocol].includes(target.protocol);
  if (isAllowed && !target.username && !target.password) return target;
  const message = `${from.host} redirects to an address that is not safe to follow.`;
  throw new RngateError("firmware_source_refused", message);
}

async function request(url: string, signal: AbortSignal): Promise<Response> {
  let current = new URL(url);
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await fetch(current, { redirect: "manual", signal });
    const { status, headers } = response;
    if (status === 200) return response;
    await response.body?.cancel();
    const location = headers.get("location");
    if (status >= 500 || PASSING_STATUSES.includes(status)) throw new Error(`HTTP ${status}`);
    if (!REDIRECTS.includes(status) || location === null) {
      const code = status === 404 ? "firmware_not_found" : "firmware_source_refused";
      throw new RngateError(
        code,
        `${url} answers HTTP ${status}. Check the version and the source.`,
      );
    }
    current = redirectTarget(current, location);
  }
  throw new RngateError(
    "firmware_source_refused",
    `${url} redirects more than ${MAX_REDIRECTS} times.`,
  );
}

async function tryOnce(url: string, options: DownloadOptions, deadline: number): Promise<Buffer> {
  const { maxBytes, patience, progress } = options;
  const stop = new AbortController();
  const giveUp = (why: string, afterMs: number): NodeJS.Timeout =>
    setTimeout(() => stop.abort(new Error(why)), afterMs);
  const silence = giveUp("no answer in time", patience.silenceMs);
  const overall = giveUp("it took too long", Math.max(0, deadline - performance.now()));
  const tooLarge = (): RngateError =>
    new RngateError("too_large", `${url} has more than the ${maxBytes} bytes that are taken.`);
  try {
    const signal = options.signal ? eitherSignal(options.signal, stop.signal) : stop.signal;
    const response = await request(url, signal);
    const totalBytes = Number(response.headers.get("content-length")) || undefined;
    if (totalBytes !== undefined && totalBytes > maxBytes) throw tooLarge();
    const pieces: Uint8Array[] = [];
    let doneBytes = 0;
    for await (const piece of response.body ?? []) {
      silence.refresh();
      doneBytes += piece.length;
      if (doneBytes > maxBytes) throw tooLarge();
      pieces.push(piece);
      progress?.(doneBytes, totalBytes);
    }
    return Buffer.concat(pieces);
  } finally {
    clearTimeout(silence);
    clearTimeout(overall);
    stop.abort();
  }
}

/** `fetch` says only "fetch failed", and keeps the reason in the cause. */
function reasonOf(error: unknown): string {
  const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
  return messageOf(cause) || (codeOf(cause) ?? "no connection");
}

/** Tries again after what may pass: a broken connection, silence, or a busy server. */
export async function download(url: string, options: DownloadOptions): Promise<Buffer> {
  const { patience, signal } = options;
  const deadline = performance.now() + patience.totalMs;
  for (let tries = 0; ; tries++) {
    try {
      return await tryOnce(url, options, deadline);
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof RngateError) throw error;
      const pauseMs = patience.retryAfterMs[tries];
      if (pauseMs === undefined || performance.now() + pauseMs >= deadline) {
        const message = `Could not fetch ${url}: ${reasonOf(error)}. Check the network, or bring the file by hand: rngate rnode firmware import FILE.`;
        throw new RngateError("firmware_source_unreachable", message, { cause: error });
      }
      await delay(pauseMs);
    }
  }
}
