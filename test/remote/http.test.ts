import { readdirSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { inspect } from "node:util";
import { expect, it } from "vitest";
import { Git } from "../../src/git/git.js";
import { basicAuthorization, readToken } from "../../src/remote/credentials.js";
import { runGitRemote } from "../../src/remote/git-remote.js";
import { HttpService } from "../../src/remote/http.js";
import { HttpStandIn } from "../support/http-standin.js";
import { secretFile } from "../support/review-context.js";

const PASSWORD = "a password of some length";
const authorization = basicAuthorization("bot", PASSWORD);
const SECRETS = new RegExp(`${PASSWORD}|${authorization.slice(6)}`);

class Server extends HttpStandIn {
  answer = (_request) => ({ status: 200 });
}

async function setUp(fault, timeoutSeconds = 50) {
  const server = await new Server().start();
  server.failOnce(/./, fault);
  const service = new HttpService("Example", timeoutSeconds);
  const post = (signal?) =>
    service.request(`${server.url}/a`, { authorization, body: {}, signal }).catch((error) => error);
  return { server, post };
}

it.each([
  [400, true],
  [401, true],
  [404, true],
  [408, false],
  [429, false],
  [502, false],
])("takes status %i for permanent: %s", async (status, permanent) => {
  const { post } = await setUp({ status });

  expect((await post()).retry.permanent).toBe(permanent);
});

it.each([
  ["seconds", () => "1000"],
  ["a date", () => new Date(Date.now() + 1_000_000).toUTCString()],
])("asks nothing more of a server that gave Retry-After as %s", async (_, value) => {
  const { server, post } = await setUp({ status: 503, headers: { "retry-after": value() } });

  const errors = [await post(), await post()];

  for (const { retry } of errors) expect(retry.afterSeconds).toBeGreaterThan(600);
  expect(server.requests).toHaveLength(1);
});

it("gives up on a silent server", async () => {
  const { post } = await setUp("silent", 0.05);

  expect(await post()).toMatchObject({
    message: "Example did not answer within 0.05 s",
    retry: { permanent: false },
  });
});

it("stops waiting when the service stops", async () => {
  const { post } = await setUp("silent");
  const controller = new AbortController();

  const waiting = post(controller.signal);
  controller.abort(new Error("stopping"));

  expect((await waiting).message).toBe("stopping");
});

it("does not take a redirected post for a success", async () => {
  const { server, post } = await setUp({ status: 302, headers: { location: "/login?next=a" } });

  expect((await post()).message).toBe("Example answered 302 to POST /a: moved to /login");
  expect(server.requests).toHaveLength(1);
});

it("keeps credentials that a server echoes out of the error", async () => {
  const { post } = await setUp({ status: 400, body: `bad header ${authorization} for bot:${PASSWORD}` });

  expect(inspect(await post())).not.toMatch(SECRETS);
});

it("refuses a token of several lines without quoting it", () => {
  expect(() => readToken(secretFile("hidden\nmore"))).toThrow(/^\S+ must hold a token and nothing else$/);
});

it("hands git its credentials outside the process list", async () => {
  const server = await new Server().start();
  let commands: string[] = [];
  server.answer = () => {
    commands = commandLines().filter((line) => line.includes(server.url));
    return { status: 403 };
  };
  const remote = { url: `${server.url}/linux.git`, authorization };

  const error = await runGitRemote({ git: new Git(tmpdir()) }, remote, ["ls-remote"], []).catch(
    (error) => error,
  );

  expect(server.requests[0].headers.authorization).toBe(authorization);
  expect(commands.join("\n")).toContain("ls-remote");
  expect(`${commands} ${inspect(error)}`).not.toMatch(SECRETS);
  expect(error.retry.permanent).toBe(true);
});

function commandLines() {
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => {
      try {
        return readFileSync(`/proc/${pid}/cmdline`, "utf8");
      } catch {
        return "";
      }
    });
}
