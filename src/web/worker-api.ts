import type { FastifyError, FastifyInstance } from "fastify";
import { z } from "zod";
import type { Secret } from "../config/values.js";
import type { Git } from "../git/git.js";
import { BaseCoverage } from "../model/base-coverage.js";
import { UsageError } from "../model/errors.js";
import { Evidence } from "../model/evidence.js";
import { type JobScheduler, Ticket, WorkerInfo } from "../model/scheduler.js";
import { ADVERTISEMENT, acceptGitRequests, advertiseRefs, uploadPack } from "./git-http.js";
import { bearerToken, isToken } from "./token.js";

const MAX_BODY_BYTES = 128 * 1024 ** 2;
const MAX_GIT_REQUEST_BYTES = 8 * 1024 ** 2;

const Held = z.object({ ticket: Ticket });
const FromWorker = z.object({ worker: WorkerInfo });
const Measured = z.object({
  workerName: WorkerInfo.shape.name,
  record: BaseCoverage.refine(
    ({ files, tests }) =>
      Object.values(files).every((ran) => ran.every((one) => one.tests.every((index) => index in tests))),
    "a function names a test that the record lacks",
  ).nullable(),
});

export interface WorkerApi {
  scheduler: JobScheduler;
  git: Git;
  token: Secret | undefined;
}

/** The routes under /worker: jobs, commits, logs and records of coverage for workers on other hosts. */
export async function workerApi(app: FastifyInstance, { scheduler, git, token }: WorkerApi): Promise<void> {
  app.addHook("onRequest", async (request, reply) => {
    if (!token)
      return reply.code(403).send({ error: "set workers.token in its configuration to admit workers" });
    if (isToken(bearerToken(request.headers.authorization), token)) return undefined;
    return reply.code(403).send({ error: "the token is not the one under workers.token" });
  });
  app.setErrorHandler((error: FastifyError, _request, reply) => {
    if (error instanceof z.ZodError) return reply.code(400).send({ error: z.prettifyError(error) });
    return reply
      .code(error instanceof UsageError ? 409 : (error.statusCode ?? 500))
      .send({ error: error.message });
  });

  app.post("/offer", ({ body }) => scheduler.offer(FromWorker.parse(body).worker));
  app.post("/claim", async ({ body }) => {
    const { ticket, workerName } = Held.extend({ workerName: WorkerInfo.shape.name }).parse(body);
    return { job: await scheduler.claim(ticket, workerName) };
  });
  app.post("/progress", async ({ body }) => {
    const { ticket, stage } = Held.extend({ stage: z.string().nullable() }).parse(body);
    return { wanted: await scheduler.progress(ticket, stage?.slice(0, 200) ?? null) };
  });
  app.post("/release", async ({ body }) => {
    await scheduler.release(Held.parse(body).ticket);
    return {};
  });
  app.post("/finish", { bodyLimit: MAX_BODY_BYTES }, async ({ body }) => {
    const { ticket, evidence } = Held.extend({ evidence: Evidence }).parse(body);
    await scheduler.finish(ticket, evidence);
    return {};
  });
  app.post("/claim-measurement", async ({ body }) => ({
    measurement: await scheduler.claimMeasurement(FromWorker.parse(body).worker),
  }));
  app.post("/finish-measurement", { bodyLimit: MAX_BODY_BYTES }, async ({ body }) => {
    const { workerName, record } = Measured.parse(body);
    await scheduler.finishMeasurement(workerName, record);
    return {};
  });
  serveGit(app, git);
}

/** Git's smart HTTP, for fetching only. Protocol 2 lets a client ask for any commit by its id. */
function serveGit(app: FastifyInstance, git: Git): void {
  const env = { GIT_PROTOCOL: "version=2" };
  acceptGitRequests(app, MAX_GIT_REQUEST_BYTES);
  app.get("/git/info/refs", async (_request, reply) =>
    reply.type(ADVERTISEMENT).send(await advertiseRefs(git, env)),
  );
  app.post("/git/git-upload-pack", ({ body }, reply) => {
    void uploadPack(git, reply, { env, input: z.instanceof(Buffer).parse(body) });
    return reply;
  });
}
