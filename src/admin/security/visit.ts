import { createHmac } from "node:crypto";
import { parseCookie, stringifySetCookie } from "cookie";
import type { FastifyReply, FastifyRequest } from "fastify";
import { type ClaimState, claimStateOf } from "./claim.js";
import type { Guesser } from "./login-limits.js";
import { parseHost } from "./origins.js";
import type { PasswordHash } from "./password-hash.js";
import { isSameSecret, newId } from "./secrets.js";
import type { Security } from "./security.js";
import { SESSION_MS } from "./sessions.js";

const KNOWN_BROWSER_SECONDS = 365 * 86_400;

export type Caller =
  | { readonly by: "stranger" }
  | { readonly by: "session"; readonly id: string }
  | {
      readonly by: "token";
      readonly id: string;
      readonly name: string;
      readonly readOnly: boolean;
    };

type CookieKind = "session" | "known";

/** Shows that a browser once knew this password. It opens nothing. */
function markOf(id: string, password: PasswordHash): string {
  return `${id}.${createHmac("sha256", password.key).update(id).digest("hex")}`;
}

/** One request, as far as who sent it goes. */
export class Visit {
  readonly security: Security;
  readonly address: string;
  caller: Caller;
  readonly #request: FastifyRequest;
  readonly #reply: FastifyReply;

  constructor(security: Security, request: FastifyRequest, reply: FastifyReply) {
    this.security = security;
    this.address = (request.ip ?? "").replace(/^::ffff:/, "");
    this.#request = request;
    this.#reply = reply;
    this.caller = this.identify();
  }

  /** Whom the request's credentials stand for at this moment. */
  identify(): Caller {
    const { tokens, sessions } = this.security;
    // Other schemes may be a proxy's own login.
    const bearer = /^Bearer +(.*)$/i.exec(this.#request.headers.authorization ?? "")?.[1];
    if (bearer !== undefined) {
      const token = tokens.find(bearer);
      if (!token) return { by: "stranger" };
      return { by: "token", id: token.id, name: token.name, readOnly: token.readOnly };
    }
    const secret = this.#cookie("session");
    const session = secret && sessions.find(secret, this.security.readPassword().content);
    return session ? { by: "session", id: session.id } : { by: "stranger" };
  }

  claimState(): ClaimState {
    return claimStateOf(this.address, this.#request.headers);
  }

  /** Whose allowance a try at the password uses. */
  guesser(password: PasswordHash): Guesser {
    if (this.caller.by === "session") return { key: `session ${this.caller.id}`, isKnown: true };
    const mark = this.#cookie("known") ?? "";
    const [id = ""] = mark.split(".");
    const isKnown = isSameSecret(mark, markOf(id, password));
    return { key: isKnown ? `browser ${id}` : this.address, isKnown };
  }

  logIn(password: PasswordHash): void {
    const { sessions } = this.security;
    if (this.caller.by === "session") sessions.end(this.caller.id);
    const browser = this.#request.headers["user-agent"] ?? "";
    const { id, secret } = sessions.begin(password, this.address, browser);
    this.caller = { by: "session", id };
    this.#setCookie("session", secret, SESSION_MS / 1000);
    this.#setCookie("known", markOf(newId(), password), KNOWN_BROWSER_SECONDS);
  }

  logOut(): void {
    if (this.caller.by === "session") this.security.sessions.end(this.caller.id);
    this.#setCookie("session", "", 0);
  }

  /** Cookies ignore ports, so the name holds the port as the browser sees it, tunnels included. */
  #cookieName(kind: CookieKind): string {
    const { headers, protocol } = this.#request;
    const port = parseHost(headers.host)?.port ?? protocol;
    return `rngate_${kind}_${port}`;
  }

  #cookie(kind: CookieKind): string | undefined {
    return parseCookie(this.#request.headers.cookie ?? "")[this.#cookieName(kind)];
  }

  /** Without a path it belongs to /api/v1, under whatever prefix a proxy adds. */
  #setCookie(kind: CookieKind, value: string, maxAge: number): void {
    const { headers, protocol } = this.#request;
    const secure = protocol === "https" || headers.origin?.startsWith("https:") === true;
    const options = { httpOnly: true, sameSite: "strict", secure, maxAge } as const;
    this.#reply.header("set-cookie", stringifySetCookie(this.#cookieName(kind), value, options));
  }
}
