import { gunzipSync } from "node:zlib";
import type { FastifyInstance, FastifyReply } from "fastify";
import type { Git } from "../git/git.js";
import { HttpError } from "./api/http-error.js";

export const ADVERTISEMENT = "application/x-git-upload-pack-advertisement";

/** Makes the body of a request of git's smart HTTP a Buffer, unpacked. */
export function acceptGitRequests(app: FastifyInstance, maxBytes: number): void {
  app.addContentTypeParser<Buffer>(
    "application/x-git-upload-pack-request",
    { parseAs: "buffer", bodyLimit: maxBytes },
    ({ headers }, body, done) => {
      try {
        done(
          null,
          headers["content-encoding"] === "gzip" ? gunzipSync(body, { maxOutputLength: maxBytes }) : body,
        );
      } catch {
        done(new HttpError(400, "The request is damaged or too large."));
      }
    },
  );
}

export function advertiseRefs(git: Git, env: Record<string, string>): Promise<Buffer> {
  return git.bytes(["upload-pack", "--stateless-rpc", "--advertise-refs", "."], { env });
}

/** Answers one request, and settles when git has ended. A client that hangs up ends it. */
export async function uploadPack(
  git: Git,
  reply: FastifyReply,
  options: { env: Record<string, string>; input: Buffer; limitSeconds?: number },
): Promise<void> {
  if (reply.raw.destroyed) return;
  const hangUp = new AbortController();
  reply.raw.once("close", () => hangUp.abort());
  const { output, done } = git.stream(["upload-pack", "--stateless-rpc", "."], {
    ...options,
    signal: hangUp.signal,
  });
  reply.type("application/x-git-upload-pack-result").send(output);
  // Git tells the client of its own failures in the stream.
  await done.catch(() => {});
}
