import * as v from "valibot";
import type { AdminContext } from "../context.js";
import { ApiError, defineRoute } from "../route.js";
import { described } from "../schemas.js";
import { CLAIM_STATES } from "../security/claim.js";
import { hashPassword, isPassword, type PasswordHash } from "../security/password-hash.js";
import { passwordFault } from "../security/password-rules.js";
import { Id } from "../security/secrets.js";
import type { Visit } from "../security/visit.js";

const MAX_BODY_BYTES = 4096;

const Standing = v.object({
  loggedIn: described(v.boolean(), "Whether the request had a good cookie or token"),
  passwordSet: described(v.boolean(), "If not, the set-up link or a claim is needed"),
  hasSystem: v.optional(described(v.boolean(), "True on our own image, which has /system")),
  claim: v.optional(
    described(
      v.picklist(CLAIM_STATES),
      "On our own image, while no password is set: whether this caller may set it without the link",
    ),
  ),
});

const SessionReport = v.object({
  id: Id,
  current: v.boolean(),
  address: described(v.string(), "From where it logged in"),
  browser: described(v.string(), "Its User-Agent"),
  expiresInSeconds: v.number(),
});

const LOGGED_IN = { loggedIn: true, passwordSet: true };

function storedPassword({ security }: Visit): PasswordHash {
  const { content, problem } = security.readPassword();
  if (content) return content;
  if (problem === undefined) {
    const message = "No password is set. Open the link that the gateway printed when it started.";
    throw new ApiError(409, "no_password", message);
  }
  const message = "The stored password is unusable. Run rngate password on the gateway.";
  throw new ApiError(503, "password_unusable", message);
}

/** The password may be reset while a hash is being worked out. */
function isStillStored(visit: Visit, hash: PasswordHash): boolean {
  return storedPassword(visit).salt === hash.salt;
}

async function checkPassword(visit: Visit, given: string, status: number): Promise<PasswordHash> {
  const stored = storedPassword(visit);
  const takeBack = visit.security.limits.admit(visit.guesser(stored));
  if (!(await isPassword(given, stored)) || !isStillStored(visit, stored)) {
    throw new ApiError(status, "wrong_password", "That is not the password.");
  }
  takeBack();
  return stored;
}

function checkNewPassword(password: string): void {
  const fault = passwordFault(password);
  if (fault) throw new ApiError(400, "invalid_request", fault, { field: "password" });
}

function checkLink({ security }: Visit, secret: string): void {
  if (security.password.isUnset() && security.setupLink.accepts(secret)) return;
  const message =
    "This link has been used, or is not whole. On the gateway, rngate password --link prints it again.";
  throw new ApiError(403, "invalid_link", message);
}

/** Without the link's secret, which nobody can read on a box with no screen. */
function checkClaim(visit: Visit, { system }: AdminContext): void {
  if (!system)
    throw new ApiError(400, "invalid_request", "secret is missing.", { field: "secret" });
  if (!visit.security.password.isUnset()) {
    throw new ApiError(403, "already_claimed", "This gateway has a password already.");
  }
  const state = visit.claimState();
  if (state === "tooFar") {
    const message = "Only a device on the gateway's own network can set its first password.";
    throw new ApiError(403, "claim_too_far", message);
  }
  if (state === "tooLate") {
    const message =
      "The first password can be set only in the 30 minutes after power-on. Switch the gateway off and on.";
    throw new ApiError(403, "claim_too_late", message);
  }
}

function sessionsOf({ security, caller }: Visit): v.InferOutput<typeof SessionReport>[] {
  const { sessions } = security;
  return sessions.under(security.readPassword().content).map((session) => {
    const { id, address, browser } = session;
    const current = caller.by === "session" && caller.id === id;
    return { id, current, address, browser, expiresInSeconds: sessions.secondsLeft(session) };
  });
}

export const sessionRoutes = {
  "GET /session": defineRoute({
    summary: "Whether the caller must log in",
    access: "open",
    answer: Standing,
    handle({ visit }, { system }) {
      const passwordSet = !visit.security.password.isUnset();
      const standing = { loggedIn: visit.caller.by !== "stranger", passwordSet };
      if (!system) return standing;
      return { ...standing, hasSystem: true, claim: passwordSet ? undefined : visit.claimState() };
    },
  }),
  "POST /session": defineRoute({
    summary: "Log in, and get a cookie",
    access: "open",
    body: v.object({ password: v.string() }),
    maxBodyBytes: MAX_BODY_BYTES,
    answer: Standing,
    async handle({ visit, body }) {
      visit.logIn(await checkPassword(visit, body.password, 401));
      return LOGGED_IN;
    },
  }),
  "DELETE /session": defineRoute({
    summary: "Log out",
    access: "session",
    answer: Standing,
    handle({ visit }) {
      visit.logOut();
      return { loggedIn: false, passwordSet: true };
    },
  }),
  "POST /setup": defineRoute({
    summary: "Set the first password, and log in",
    access: "open",
    body: v.object({
      secret: v.optional(described(v.string(), "Of the one-time link. A claim needs none.")),
      password: v.string(),
    }),
    maxBodyBytes: MAX_BODY_BYTES,
    answer: Standing,
    async handle({ visit, body }, context) {
      const checkRight = (): void =>
        body.secret === undefined ? checkClaim(visit, context) : checkLink(visit, body.secret);
      checkRight();
      checkNewPassword(body.password);
      const hash = await hashPassword(body.password);
      // Of two that come at once, only the first may win.
      checkRight();
      visit.security.password.write(hash);
      visit.logIn(hash);
      return LOGGED_IN;
    },
  }),
  "PUT /password": defineRoute({
    summary: "Change the password, which ends all other sessions",
    access: "session",
    body: v.object({ currentPassword: v.string(), password: v.string() }),
    maxBodyBytes: MAX_BODY_BYTES,
    answer: Standing,
    async handle({ visit, body }) {
      checkNewPassword(body.password);
      const before = await checkPassword(visit, body.currentPassword, 403);
      const hash = await hashPassword(body.password);
      if (!isStillStored(visit, before)) {
        throw new ApiError(409, "password_changed", "The password was changed meanwhile.");
      }
      visit.security.password.write(hash);
      visit.logIn(hash);
      return LOGGED_IN;
    },
  }),
  "GET /sessions": defineRoute({
    summary: "The browsers that are logged in",
    access: "session",
    answer: v.array(SessionReport),
    handle: ({ visit }) => sessionsOf(visit),
  }),
  "DELETE /sessions/:id": defineRoute({
    summary: "Log a browser out",
    access: "session",
    params: v.object({ id: Id }),
    answer: SessionReport,
    handle({ visit, params }) {
      const session = sessionsOf(visit).find(({ id }) => id === params.id);
      if (!session) throw new ApiError(404, "not_found", "That session has ended already.");
      visit.security.sessions.end(session.id);
      return session;
    },
  }),
};
