import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";

async function listening(server) {
  const sockets = [];
  server.on("connection", (socket) => sockets.push(socket));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const stop = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(stop);
  return { host: `127.0.0.1:${server.address().port}`, sockets, stop };
}

/** `git daemon` on loopback, with the repositories under a folder. */
export async function gitDaemon(folder: string) {
  const server = await listening(
    createServer({ pauseOnConnect: true }, (socket) => {
      const args = ["daemon", "--inetd", "--export-all", "--log-destination=none", `--base-path=${folder}`];
      spawn("git", args, { stdio: [socket, socket, "ignore"] }).on("exit", () => socket.destroy());
    }),
  );
  return { ...server, url: `git://${server.host}` };
}

/** `git http-backend` likewise. `intercept` returns true for a request that it answers itself. */
export async function gitHttp(folder: string, intercept = (_request, _response): unknown => false) {
  const server = await listening(
    createHttpServer(async (request, response) => {
      if (intercept(request, response)) return;
      const [PATH_INFO, QUERY_STRING = ""] = request.url.split("?");
      const env = {
        ...process.env,
        GIT_PROJECT_ROOT: folder,
        GIT_HTTP_EXPORT_ALL: "1",
        PATH_INFO,
        QUERY_STRING,
        REQUEST_METHOD: request.method,
        CONTENT_TYPE: request.headers["content-type"],
        HTTP_CONTENT_ENCODING: request.headers["content-encoding"],
      };
      const backend = spawn("git", ["http-backend"], { env, stdio: ["pipe", "pipe", "ignore"] });
      request.pipe(backend.stdin).on("error", () => {});
      const output = await buffer(backend.stdout);
      const end = output.indexOf("\r\n\r\n");
      const headers = Object.fromEntries(
        output
          .toString("latin1", 0, end)
          .split("\r\n")
          .map((line) => line.split(": ")),
      );
      response.writeHead(Number.parseInt(headers.Status ?? "200", 10), headers).end(output.subarray(end + 4));
    }),
  );
  return { ...server, url: `http://${server.host}` };
}
