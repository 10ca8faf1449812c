import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Secret } from "../config/values.js";
import type { Git } from "../git/git.js";
import { combinedTips, namespaceOf } from "../git/repository/combined-branches.js";
import { confineRequest } from "../git/repository/fetch-request.js";
import { ACCESSES, FETCH_PATHS } from "../model/queue.js";
import { HttpError } from "./api/http-error.js";
import { ADVERTISEMENT, acceptGitRequests, advertiseRefs, uploadPack } from "./git-http.js";
import { bearerToken, isToken } from "./token.js";

const MAX_REQUEST_BYTES = 1024 ** 2;
/** Packing a kernel's whole history takes a core and a gigabyte or two. */
const MAX_FETCHES = 4;
const MAX_FETCH_SECONDS = 1800;
const GREETING = Buffer.from("001e# service=git-upload-pack\n0000");

/** Serves the combined branches, and nothing else of the repository. Those of private trees take `token`. */
export async function pendingGit(
  app: FastifyInstance,
  { git, token }: { git: Git; token: Secret | undefined },
): Promise<void> {
  acceptGitRequests(app, MAX_REQUEST_BYTES);
  app.addHook("onRequest", async (_request, reply) => {
    reply.header("cache-control", "no-cache");
  });
  // Git shows its user an answer in plain text.
  app.setErrorHandler<FastifyError>(({ statusCode = 500, message }, _request, reply) => {
    if (statusCode === 401) reply.header("www-authenticate", 'Basic realm="testedby"');
    const text = statusCode >= 500 ? "Something went wrong. The service's log has the cause." : message;
    return reply.code(statusCode).type("text/plain; charset=utf-8").send(`${text}\n`);
  });

  let fetches = 0;
  const inTurn = async (reply: FastifyReply, work: () => Promise<void>): Promise<FastifyReply> => {
    if (fetches >= MAX_FETCHES)
      throw new HttpError(429, "Too many fetches are running. Try again in a minute.");
    fetches++;
    await work().finally(() => fetches--);
    return reply;
  };

  for (const access of ACCESSES) {
    // With no GIT_PROTOCOL, git speaks protocol 0. Protocol 2 serves any object by its id.
    const env = { GIT_NAMESPACE: namespaceOf(access) };
    const onRequest = async (request: FastifyRequest): Promise<void> => {
      if (access === "private") authorize(request, token);
    };
    app.get(`${FETCH_PATHS[access]}/info/refs`, { onRequest }, (request, reply) => {
      if (!request.url.endsWith("?service=git-upload-pack"))
        throw new HttpError(403, "This repository can only be fetched.");
      return inTurn(reply, async () => {
        const refs = await advertiseRefs(git, env);
        reply.type(ADVERTISEMENT).send(Buffer.concat([GREETING, refs]));
      });
    });
    app.post(`${FETCH_PATHS[access]}/git-upload-pack`, { onRequest }, ({ body }, reply) =>
      inTurn(reply, async () => {
        const input =
          body instanceof Buffer && (await confineRequest(git, body, await combinedTips(git, access)));
        if (!input) throw new HttpError(400, "Only the combined branches can be fetched here.");
        await uploadPack(git, reply, { env, input, limitSeconds: MAX_FETCH_SECONDS });
      }),
    );
  }
}

/** Git sends what its user types as the password. */
function authorize({ headers: { authorization } }: FastifyRequest, token: Secret | undefined): void {
  if (!token)
    throw new HttpError(403, "A private tree cannot be fetched until commands.token is configured.");
  const basic = /^Basic (.*)$/i.exec(authorization ?? "")?.[1];
  const offered = basic
    ? Buffer.from(basic, "base64")
        .toString()
        .replace(/^[^:]*:/, "")
    : bearerToken(authorization);
  if (!isToken(offered, token)) throw new HttpError(401, "Give the operator's token as the password.");
}
