import Fastify, { type FastifyInstance } from "fastify";
import type { AdminContext } from "./context.js";
import { answerFailure, mountApi } from "./mount.js";
import { mountMetrics } from "./routes/metrics.js";
import { guard } from "./security/guard.js";
import { isMeantForUs } from "./security/origins.js";
import type { Security } from "./security/security.js";
import { mountPanel } from "./static.js";

const MAX_BODY_BYTES = 1024;
/** Room for an interface's name, however it is encoded. */
const MAX_PARAMETER_LENGTH = 2048;

function noCompiler(): never {
  throw new Error("Routes are checked by valibot, and take no JSON Schema");
}

/** The panel and the API, behind the guard. It does not listen: server.ts hands it requests. */
export async function createApp(
  context: AdminContext,
  security: Security,
  hostnames: readonly string[],
): Promise<FastifyInstance> {
  const app = Fastify({
    bodyLimit: MAX_BODY_BYTES,
    routerOptions: { maxParamLength: MAX_PARAMETER_LENGTH },
    // Fastify would otherwise load two compilers that cost memory and are never used.
    schemaController: {
      compilersFactory: { buildValidator: noCompiler, buildSerializer: noCompiler },
    },
    frameworkErrors: (error, _request, reply) => answerFailure(error, reply, context),
  });
  guard(app, security, (host) => isMeantForUs(host, hostnames, context.system));
  mountApi(app, context);
  mountMetrics(app, context);
  mountPanel(app);
  await app.ready();
  return app;
}
