import type { Readable } from "node:stream";
import type * as v from "valibot";
import { RngateError } from "../errors.js";
import type { AdminContext } from "./context.js";
import type { Visit } from "./security/visit.js";

export const API_PREFIX = "/api/v1";

/**
 * `read` is open to read-only tokens too. `write` changes something, or transmits. `session` is for
 * someone who has given the password, and for no token.
 */
export type Access = "open" | "read" | "write" | "session";

export type Frozen<Value> = Value extends object
  ? { readonly [Key in keyof Value]: Frozen<Value[Key]> }
  : Value;

type Schema = v.GenericSchema | undefined;
type Parsed<Given extends Schema> = Given extends v.GenericSchema
  ? v.InferOutput<Given>
  : undefined;

/** An answer that is not JSON. */
export interface Download {
  readonly content: string | Buffer | Readable;
  /** With it, a browser saves the answer. */
  readonly fileName?: string;
}

/** A file that is the whole body of a request, read as it arrives. */
export interface Upload {
  readonly bytes: number;
  /** Gives exactly that many, or throws. */
  readonly content: AsyncIterable<Buffer>;
}

export const UPLOAD_TYPE = "application/octet-stream";

export interface RouteInput<Params, Query, Body> {
  readonly params: Params;
  readonly query: Query;
  readonly body: Body;
  /** Aborts when the caller hangs up. */
  readonly signal: AbortSignal;
  readonly visit: Visit;
  /** For a route with `maxUploadBytes`. It refuses a file that is empty or too large. */
  upload(): Upload;
}

/** A schema for JSON, or the media type of a `Download`. */
type AnswerSpec = v.GenericSchema | string;

export type AnswerOf<Spec> = Spec extends v.GenericSchema ? Frozen<v.InferOutput<Spec>> : Download;

/** One operation. The catalogue keys it by method and path: `"GET /interfaces/:name"`. */
export interface Route<
  Params extends Schema = Schema,
  Query extends Schema = Schema,
  Body extends Schema = Schema,
  Answer extends AnswerSpec = AnswerSpec,
> {
  readonly summary: string;
  readonly access: Access;
  readonly params?: Params;
  /** Its values arrive as text: see `queryInteger`. */
  readonly query?: Query;
  readonly body?: Body;
  /** 16 KiB unless given. */
  readonly maxBodyBytes?: number;
  /** Makes the body a file instead of JSON: see `upload`. */
  readonly maxUploadBytes?: number;
  readonly answer: Answer;
  handle(
    input: RouteInput<Parsed<Params>, Parsed<Query>, Parsed<Body>>,
    context: AdminContext,
  ): NoInfer<AnswerOf<Answer> | Promise<AnswerOf<Answer>>>;
}

export function defineRoute<
  Answer extends AnswerSpec,
  Params extends Schema = undefined,
  Query extends Schema = undefined,
  Body extends Schema = undefined,
>(route: Route<Params, Query, Body, Answer>): Route<Params, Query, Body, Answer> {
  return route;
}

/** Live data, pushed by `GET /events` to anyone with read access. */
export interface Topic<Event extends v.GenericSchema = v.GenericSchema> {
  readonly summary: string;
  readonly event: Event;
  /** Called for each listener. Returns how to stop. */
  subscribe(emit: (event: NoInfer<AnswerOf<Event>>) => void, context: AdminContext): () => void;
}

export function defineTopic<Event extends v.GenericSchema>(topic: Topic<Event>): Topic<Event> {
  return topic;
}

/** A refusal with an HTTP status of its own. Any other `RngateError` is answered with 422. */
export class ApiError extends RngateError {
  readonly status: number;
  /** Further fields of the answer, beside `code` and `message`. */
  readonly details: object;

  constructor(status: number, code: string, message: string, details: object = {}) {
    super(code, message);
    this.status = status;
    this.details = details;
  }
}
