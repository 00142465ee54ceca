import { connect } from "node:net";
import type { Readable } from "node:stream";
import * as v from "valibot";
import { messageOf, RngateError } from "../errors.js";
import {
  Answer,
  CALLS,
  type Call,
  type Input,
  type Output,
  SOCKET_VARIABLE,
  type UpdateState,
} from "./contract.js";
import { jsonLine, readJsonLine } from "./lines.js";

/** Of silence. It covers the helper's start, and after an upload a signature check on a slow card. */
const PATIENCE_MS = { call: 3 * 60_000, upload: 12 * 60_000 };

/** The gateway's side of the root helper. Calls fail with an `RngateError` of a `SystemErrorCode`. */
export class SystemClient {
  readonly #path: string;

  /** Undefined where the host is not ours. */
  static fromEnvironment(environment = process.env): SystemClient | undefined {
    const path = environment[SOCKET_VARIABLE];
    return path ? new SystemClient(path) : undefined;
  }

  constructor(path: string) {
    this.#path = path;
  }

  call<Name extends Exclude<Call, "installUpdate">>(
    name: Name,
    input: Input<Name>,
  ): Promise<Output<Name>> {
    return this.#exchange(name, input);
  }

  /** After a refusal, what is left of `bundle` is unread, and still the caller's to close. */
  installUpdate(bundle: Readable, sizeBytes: number): Promise<UpdateState> {
    return this.#exchange("installUpdate", { sizeBytes }, bundle);
  }

  async #exchange<Name extends Call>(
    call: Name,
    input: Input<Name>,
    body?: Readable,
  ): Promise<Output<Name>> {
    const socket = connect(this.#path).on("error", () => {});
    const patienceMs = body ? PATIENCE_MS.upload : PATIENCE_MS.call;
    socket.setTimeout(patienceMs, () => socket.destroy(new Error("it did not answer")));
    socket.write(jsonLine({ call, input }));
    const endEarly = (): unknown => socket.end();
    body?.on("error", endEarly).on("close", endEarly).pipe(socket);
    if (body?.destroyed) endEarly();
    try {
      const answer = v.parse(Answer, await readJsonLine(socket));
      if ("error" in answer) throw new RngateError(answer.error.code, answer.error.message);
      return v.parse(CALLS[call].output, answer.result) as Output<Name>;
    } catch (cause) {
      if (cause instanceof RngateError) throw cause;
      const message = `The system helper cannot be reached: ${messageOf(cause)}.`;
      throw new RngateError("system_unreachable", message, { cause });
    } finally {
      body?.unpipe(socket);
      socket.destroy();
    }
  }
}
