import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";

export interface Request {
  method: string;
  url: URL;
  headers: Record<string, string>;
  body: Buffer;
}

export interface Answer {
  status: number;
  headers?: Record<string, string>;
  body?: string | Buffer;
}

/** `lost` does the work and then drops the connection. `unanswered` does it and hangs. `silent` only hangs. */
type Fault = Answer | "lost" | "unanswered" | "silent";

/** A server on loopback for the length of one test, which can be told to misbehave. */
export abstract class HttpStandIn {
  url = "";
  requests: Request[] = [];
  #faults: { pattern: RegExp; fault: Fault }[] = [];

  protected abstract answer(request: Request): Answer | Promise<Answer>;

  /** Applies to the next request whose "METHOD /path" matches. */
  failOnce(pattern: RegExp, fault: Fault = { status: 503, body: "down for maintenance" }) {
    this.#faults.push({ pattern, fault });
  }

  count(pattern: RegExp) {
    return this.requests.filter(({ method, url }) => pattern.test(`${method} ${url.pathname}`)).length;
  }

  async start() {
    const errors: unknown[] = [];
    const server = createServer(async (incoming, outgoing) => {
      const url = new URL(incoming.url, this.url);
      const body = await buffer(incoming).catch(() => null);
      if (!body) return;
      const request = { method: incoming.method, url, headers: incoming.headers, body } as Request;
      this.requests.push(request);
      const index = this.#faults.findIndex(({ pattern }) =>
        pattern.test(`${request.method} ${url.pathname}`),
      );
      const fault = index < 0 ? undefined : this.#faults.splice(index, 1)[0].fault;
      if (fault === "silent") return;
      try {
        const answer = typeof fault === "object" ? fault : await this.answer(request);
        if (fault === "unanswered") return;
        // Cut within the answer, since curl silently repeats a request that got none at all.
        if (fault === "lost") outgoing.write("0", () => outgoing.destroy());
        else outgoing.writeHead(answer.status, answer.headers).end(answer.body);
      } catch (error) {
        errors.push(error);
        outgoing.writeHead(400).end(String(error));
      }
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    onTestFinished(() => {
      server.close().closeAllConnections();
      if (errors.length > 0) throw errors[0];
    });
    return this;
  }
}

export function json(status: number, value: unknown, headers = {}): Answer {
  return { status, headers: { "content-type": "application/json", ...headers }, body: JSON.stringify(value) };
}

/** One page of a list, linked to the next as GitHub and Patchwork do it. */
export function page(items: unknown[], url: URL, size: number, wrap = (part): unknown => part): Answer {
  const number = Number(url.searchParams.get("page") ?? 1);
  const next = new URL(url);
  next.searchParams.set("page", `${number + 1}`);
  const link = items.length > number * size ? { link: `<${next}>; rel="next"` } : {};
  return json(200, wrap(items.slice((number - 1) * size, number * size)), link);
}

export const GIT_ROUTE = /\/(info\/refs|git-upload-pack|git-receive-pack)$/;

/** Git's own smart HTTP server, for the repository in `directory`. */
export async function serveGit(directory: string, { method, url, headers, body }: Request): Promise<Answer> {
  const env = {
    PATH: process.env.PATH,
    GIT_PROJECT_ROOT: directory,
    GIT_HTTP_EXPORT_ALL: "1",
    REMOTE_USER: "standin",
    REQUEST_METHOD: method,
    PATH_INFO: GIT_ROUTE.exec(url.pathname)[0],
    QUERY_STRING: url.search.slice(1),
    CONTENT_TYPE: headers["content-type"] ?? "",
    HTTP_CONTENT_ENCODING: headers["content-encoding"] ?? "",
    GIT_PROTOCOL: headers["git-protocol"] ?? "",
  };
  const child = spawn("git", ["http-backend"], { env, stdio: ["pipe", "pipe", "ignore"] });
  child.stdin.on("error", () => {}).end(body);
  const output = await buffer(child.stdout);
  const split = output.indexOf("\r\n\r\n");
  const lines = output.subarray(0, split).toString().split("\r\n");
  const { Status = "200", ...rest } = Object.fromEntries(lines.map((line) => line.split(": ")));
  return { status: Number.parseInt(Status, 10), headers: rest, body: output.subarray(split + 4) };
}
