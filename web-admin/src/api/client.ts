import type * as v from "valibot";
import type { Routes } from "../../../src/admin/catalogue.js";
import type { AnswerOf, Frozen } from "../../../src/admin/route.js";
import { Store } from "../ui/store.js";

export type RouteKey = keyof Routes;
export type Answer<Key extends RouteKey> = AnswerOf<Routes[Key]["answer"]>;

type Part<Key extends RouteKey, Name extends "params" | "query" | "body"> =
  NonNullable<Routes[Key][Name]> extends infer Schema extends v.GenericSchema
    ? Frozen<v.InferInput<Schema>>
    : never;

export interface Input<Key extends RouteKey> {
  readonly params?: Part<Key, "params">;
  readonly query?: Part<Key, "query">;
  readonly body?: Part<Key, "body">;
  readonly signal?: AbortSignal;
}

/** Relative, so that the panel also works under a proxy's prefix. */
export const API_BASE = "api/v1";

type Standing = "unknown" | "unreachable" | "no_password" | "out" | "in" | "ended";

/** Whether this browser is logged in. It has `ended` if it was, and did not log out itself. */
export const standing = new Store<Standing>("unknown");

/** A refusal by the gateway. Status 0 means that it could not be reached. */
export class Refusal extends Error {
  readonly code: string;

  constructor(status: number, details: Readonly<Record<string, unknown>>) {
    super(String(details.message ?? `The gateway answered with status ${status}.`));
    this.code = String(details.code ?? "unknown");
  }
}

/** Also for the `href` of a download. */
export function addressOf<Key extends RouteKey>(key: Key, input: Input<Key> = {}): string {
  const params = new Map(Object.entries(input.params ?? {}));
  const pattern = key.slice(key.indexOf(" ") + 1);
  const path = pattern.replace(/:(\w+)/g, (_, name) =>
    encodeURIComponent(String(params.get(name))),
  );
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(input.query ?? {})) {
    if (value !== undefined) query.set(name, String(value));
  }
  return `${API_BASE}${path}?${query}`.replace(/\?$/, "");
}

function unreachable(): Refusal {
  return new Refusal(0, { code: "unreachable", message: "The gateway cannot be reached." });
}

function refusal(status: number, details: Readonly<Record<string, unknown>>): Refusal {
  if (status === 401 && standing.value === "in") standing.set("ended");
  return new Refusal(status, details);
}

async function send<Key extends RouteKey>(key: Key, input: Input<Key>): Promise<Response> {
  const hasBody = input.body !== undefined;
  const response = await fetch(addressOf(key, input), {
    method: key.slice(0, key.indexOf(" ")),
    headers: hasBody ? { "content-type": "application/json" } : {},
    body: hasBody ? JSON.stringify(input.body) : undefined,
    signal: input.signal,
  }).catch(() => {
    throw unreachable();
  });
  if (response.ok) return response;
  throw refusal(response.status, await response.json().catch(() => ({})));
}

export async function api<Key extends RouteKey>(
  key: Key,
  input: Input<Key> = {},
): Promise<Answer<Key>> {
  return (await send(key, input)).json();
}

/** Sends a file as the body. Not with `fetch`, which tells nothing of its progress. */
export function upload<Key extends RouteKey>(
  key: Key,
  file: Blob,
  input: Input<Key> & { onProgress?(sentBytes: number): void } = {},
): Promise<Answer<Key>> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open(key.slice(0, key.indexOf(" ")), addressOf(key, input));
    request.setRequestHeader("content-type", "application/octet-stream");
    request.responseType = "json";
    request.upload.onprogress = ({ loaded }) => input.onProgress?.(loaded);
    request.onloadend = () => {
      const { status, response } = request;
      if (status === 200) resolve(response);
      else reject(status === 0 ? unreachable() : refusal(status, response ?? {}));
    };
    input.signal?.addEventListener("abort", () => request.abort());
    request.send(file);
  });
}

/** Saves the answer of a route that a plain link cannot call. */
export async function download<Key extends RouteKey>(
  key: Key,
  input: Input<Key> = {},
): Promise<void> {
  const response = await send(key, input);
  const link = document.createElement("a");
  link.download =
    /filename="(.+)"/.exec(response.headers.get("content-disposition") ?? "")?.[1] ?? "";
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
