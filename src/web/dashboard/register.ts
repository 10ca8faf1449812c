import { readFileSync } from "node:fs";
import { STATUS_CODES } from "node:http";
import { join } from "node:path";
import type { FastifyError, FastifyInstance, FastifyReply } from "fastify";
import { z } from "zod";
import { PACKAGE_ROOT } from "../../model/package-root.js";
import { flakyTests, queueView, recentBases } from "../../store/views/overview.js";
import { ownerOfJob } from "../../store/views/series-history.js";
import { act, type DashboardOptions } from "../api/actions.js";
import { type DigestSource, digestSource } from "../api/digest.js";
import { checked, HttpError } from "../api/http-error.js";
import { patchDiff } from "../api/patch-diff.js";
import { apiRoutes, type With } from "../api/routes.js";
import { DetailQuery, logOf, seriesDetail } from "../api/series-detail.js";
import { SeriesQuery, seriesList } from "../api/series-list.js";
import { timing } from "../api/timing.js";
import { html } from "./html.js";
import { type Page, renderPage } from "./layout.js";
import { Notices } from "./notices.js";
import { digestPage } from "./pages/digest.js";
import { LogQuery, logPage } from "./pages/log.js";
import { basesPage, flakyPage, queuePage } from "./pages/overview.js";
import { PatchPath, PatchQuery, patchPage } from "./pages/patch.js";
import { seriesPage } from "./pages/series.js";
import { seriesListPage } from "./pages/series-list.js";
import { timingPage } from "./pages/timing.js";

const HEADERS = {
  "content-security-policy":
    "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
};
const ASSETS = { "dashboard.css": "text/css; charset=utf-8", "icon.svg": "image/svg+xml" };
const MAX_BODY_BYTES = 16 * 1024;

const Form = z.object({
  token: z.string().default(""),
  action: z.unknown(),
  base: z.unknown().optional(),
  attempt: z.unknown().optional(),
  digest: z.unknown().optional(),
});
const PageQuery = DetailQuery.extend({ notice: z.string().optional() });

function show(reply: FastifyReply, page: Page, hasJson = true): FastifyReply {
  return reply.type("text/html; charset=utf-8").send(renderPage(page, reply.request.url, hasJson));
}

function explain(error: FastifyError | HttpError, reply: FastifyReply): FastifyReply {
  const status = error.statusCode ?? 500;
  const message = status >= 500 ? "Something went wrong. The service's log has the cause." : error.message;
  if (status === 401) reply.header("www-authenticate", "Bearer");
  reply.code(status);
  if (reply.request.url.startsWith("/api/")) return reply.type("application/json").send({ error: message });
  const title = STATUS_CODES[status] ?? "Error";
  return show(reply, { title, body: html`<h1>${title}</h1><p>${message}</p>` }, false);
}

function pageRoutes(app: FastifyInstance, options: DashboardOptions, digests: DigestSource): void {
  const { database, config, git } = options;
  const notices = new Notices();
  app.get("/", (request, reply) => {
    const query = checked(SeriesQuery, request.query);
    const lists = config.lists.map(({ name }) => name);
    return show(reply, seriesListPage(seriesList(database, query), query, lists));
  });
  app.get<With<"id">>("/series/:id", ({ params, query }, reply) => {
    const { attempt, notice } = checked(PageQuery, query);
    const series = seriesDetail(database, params.id, attempt);
    return show(reply, seriesPage(series, config.commands.token !== undefined, notices.get(notice)));
  });
  app.get<With<"id" | "patch">>("/series/:id/patches/:patch", async ({ params, query }, reply) => {
    const [{ patch }, { attempt, page }] = [checked(PatchPath, params), checked(PatchQuery, query)];
    const series = seriesDetail(database, params.id, attempt);
    return show(reply, patchPage(series, patch, await patchDiff(git, series, patch), page), false);
  });
  // The token comes with each form, so there is no session for another site to ride on.
  app.post<With<"id">>("/series/:id", ({ params, body }, reply) => {
    const { token, action, ...rest } = checked(Form, body);
    const { message } = act(options, { id: params.id, action, token, body: rest });
    // So that a reload asks for the page, and does not post the form again.
    return reply.redirect(`${encodeURIComponent(params.id)}?notice=${notices.add(message)}`, 303);
  });
  app.get<With<"job" | "name">>("/jobs/:job/logs/:name", ({ params, query }, reply) => {
    const text = logOf(database, params.job, params.name);
    const log = { ...params, text, owner: ownerOfJob(database, params.job) };
    return show(reply, logPage(log, checked(LogQuery, query).page), false);
  });
  app.get("/digest", async (request, reply) => {
    const { digest, query } = await digests(request);
    return show(reply, digestPage(digest, query));
  });
  app.get("/queue", (_, reply) => show(reply, queuePage(queueView(database), config.workers.lostAfter)));
  app.get("/bases", (_, reply) => show(reply, basesPage(recentBases(database))));
  app.get("/flaky", (_, reply) => show(reply, flakyPage(flakyTests(database))));
  app.get("/timing", (_, reply) => show(reply, timingPage(timing(database))));
  for (const [name, type] of Object.entries(ASSETS)) {
    const content = readFileSync(join(PACKAGE_ROOT, "assets", name));
    app.get(`/assets/${name}`, (_, reply) =>
      reply.type(type).header("cache-control", "max-age=600").send(content),
    );
  }
}

/** The pages and the JSON API, in a scope of their own so that the server's other routes are untouched. */
export function registerDashboard(app: FastifyInstance, options: DashboardOptions): void {
  app.register(async (scope) => {
    scope.addHook("onRoute", (route) => {
      route.bodyLimit = MAX_BODY_BYTES;
    });
    scope.addHook("onRequest", async (_, reply) => {
      reply.headers(HEADERS);
    });
    scope.addContentTypeParser("application/x-www-form-urlencoded", { parseAs: "string" }, (_, body, done) =>
      done(null, Object.fromEntries(new URLSearchParams(String(body)))),
    );
    scope.setErrorHandler<FastifyError>((error, _, reply) => explain(error, reply));
    scope.setNotFoundHandler((_, reply) => explain(new HttpError(404, "There is no such page."), reply));
    const digests = digestSource(options);
    pageRoutes(scope, options, digests);
    apiRoutes(scope, options, digests);
  });
}
