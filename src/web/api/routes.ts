import type { FastifyInstance } from "fastify";
import { flakyTests, queueView, recentBases } from "../../store/views/overview.js";
import { bearerToken } from "../token.js";
import { act, type DashboardOptions } from "./actions.js";
import type { DigestSource } from "./digest.js";
import { checked } from "./http-error.js";
import { DetailQuery, logOf, mailOf, seriesDetail } from "./series-detail.js";
import { SeriesQuery, seriesList } from "./series-list.js";
import { timing } from "./timing.js";

const PLAIN_TEXT = "text/plain; charset=utf-8";

export type With<Name extends string> = { Params: Record<Name, string> };

export function apiRoutes(app: FastifyInstance, options: DashboardOptions, digests: DigestSource): void {
  const { database } = options;
  app.get("/api/v1/series", ({ query }) => seriesList(database, checked(SeriesQuery, query)));
  app.get<With<"id">>("/api/v1/series/:id", ({ params, query }) =>
    seriesDetail(database, params.id, checked(DetailQuery, query).attempt),
  );
  app.get<With<"id" | "key">>("/api/v1/series/:id/mail/:key", ({ params }, reply) =>
    reply.type(PLAIN_TEXT).send(mailOf(database, params.id, params.key)),
  );
  app.get<With<"job" | "name">>("/api/v1/jobs/:job/logs/:name", ({ params }, reply) =>
    reply.type(PLAIN_TEXT).send(logOf(database, params.job, params.name)),
  );
  app.get("/api/v1/digest", async (request) => (await digests(request)).digest);
  app.get("/api/v1/bases", () => ({ bases: recentBases(database) }));
  app.get("/api/v1/flaky", () => ({ flaky: flakyTests(database) }));
  app.get("/api/v1/queue", () => queueView(database));
  app.get("/api/v1/timing", () => timing(database));
  app.post<With<"id" | "action">>("/api/v1/series/:id/:action", ({ params, headers, body }) =>
    act(options, { ...params, token: bearerToken(headers.authorization), body }),
  );
}
