import Fastify, { type FastifyInstance } from "fastify";
import type { Logger } from "pino";
import { hasCode, messageOf, UsageError } from "../model/errors.js";
import type { JobScheduler } from "../model/scheduler.js";
import type { DashboardOptions } from "./api/actions.js";
import { registerDashboard } from "./dashboard/register.js";
import { pendingGit } from "./pending-git.js";
import { workerApi } from "./worker-api.js";

interface ServerParts extends DashboardOptions {
  log: Logger;
  scheduler: JobScheduler;
  problems(): string[];
  metrics(): Promise<string>;
}

/** Listens, and returns the server with the URL at which it does. */
export async function startServer(parts: ServerParts): Promise<{ app: FastifyInstance; url: string }> {
  const { config, git, scheduler, log } = parts;
  const app = Fastify({ forceCloseConnections: true });
  app.addHook("onError", async (request, _reply, error) => {
    if ((error.statusCode ?? 500) >= 500)
      log.error({ err: error, route: request.routeOptions.url }, "a request failed");
  });
  app.get("/healthz", (_request, reply) => {
    const problems = parts.problems();
    return reply.code(problems.length === 0 ? 200 : 503).send({ ok: problems.length === 0, problems });
  });
  app.get("/metrics", async (_request, reply) =>
    reply.type("text/plain; version=0.0.4; charset=utf-8").send(await parts.metrics()),
  );
  await app.register(workerApi, { prefix: "/worker", scheduler, git, token: config.workers.token });
  await app.register(pendingGit, { git, token: config.commands.token });

  registerDashboard(app, parts);

  const { host, port } = config.web;
  try {
    return { app, url: await app.listen({ host, port }) };
  } catch (error) {
    await app.close();
    const cause = hasCode(error, "EADDRINUSE") ? "the port is in use" : messageOf(error);
    throw new UsageError(
      `cannot listen on ${host}:${port}: ${cause}. Set another under web.host and web.port`,
    );
  }
}
