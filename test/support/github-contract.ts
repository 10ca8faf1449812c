import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Ajv } from "ajv";
import addFormats from "ajv-formats";
import type { Request } from "./http-standin.js";

const file = createRequire(import.meta.url).resolve("@octokit/openapi/generated/api.github.com.json");
const description = JSON.parse(readFileSync(file, "utf8"));
const checkers = { body: new Ajv({ strict: false }), query: new Ajv({ strict: false, coerceTypes: true }) };
for (const ajv of Object.values(checkers)) addFormats(ajv);

const routes = Object.keys(description.paths).map((path) => ({
  path,
  pattern: new RegExp(`^${path.replace(/\{[^}]+\}/g, "[^/]+")}$`),
}));

function resolve(node) {
  return node.$ref
    ? node.$ref
        .split("/")
        .slice(1)
        .reduce((parent, key) => parent[key], description)
    : node;
}

/** Throws unless GitHub's published schema has this route, and knows and allows all that was sent. Returns the operation's id. */
export function checkGitHubRequest({ method, url, body }: Request): string {
  const operation = routes
    .filter(({ pattern }) => pattern.test(url.pathname))
    .map(({ path }) => description.paths[path][method.toLowerCase()])
    .find(Boolean);
  if (!operation) throw new Error(`GitHub has no ${method} ${url.pathname}`);
  const query = (operation.parameters ?? []).map(resolve).filter((parameter) => parameter.in === "query");
  const schemas = {
    query: { properties: Object.fromEntries(query.map(({ name, schema }) => [name, schema])) },
    body: resolve(operation.requestBody?.content["application/json"].schema ?? { properties: {} }),
  };
  const sent = { query: Object.fromEntries(url.searchParams), body: JSON.parse(body.toString() || "{}") };
  for (const [part, ajv] of Object.entries(checkers)) {
    if (part === "body" && body.length === 0 && !operation.requestBody?.required) continue;
    const unknown = Object.keys(sent[part]).find((key) => !(key in schemas[part].properties));
    if (unknown) throw new Error(`${operation.operationId} has no ${unknown}`);
    if (!ajv.validate(schemas[part], sent[part]))
      throw new Error(`${operation.operationId}: ${ajv.errorsText()}`);
  }
  return operation.operationId;
}
