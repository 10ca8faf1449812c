import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { testedby } from "../support/cli.js";
import { startRedis } from "../support/redis.js";
import { scratchFolder } from "../support/scratch.js";
import { header, posted, testSite } from "../support/site.js";
import { BREAKS_ADD_TEST, HARMLESS, StandinTree } from "../support/standin-tree.js";
import { until } from "./fixtures.js";

const TIMEOUT = 240_000;
const mails = (site, count) => site.smtp.waitFor(count, AbortSignal.timeout(TIMEOUT));
const logged = (running, message) => running.lines.filter(({ msg }) => msg === message);

it("answers a series from its mailbox, then its next version, a resend and a retest on a moved tree", async () => {
  const tree = new StandinTree();
  const site = await testSite(tree);
  const command = (...args) => testedby([...args, "--config", site.configFile]);
  const serve = site.serve();
  const { url } = await serve.logged("listening");
  const patches = [
    ["math: double by adding", HARMLESS],
    ["math: tidy the sum", BREAKS_ADD_TEST],
  ];
  const first = posted(tree, patches);

  await site.dovecot.deliver(first);
  const [reply] = await mails(site, 1);

  const [, secondPatch] = [...first.matchAll(/^Message-Id: (.*)/gim)].map((match) => match[1]);
  expect(header(reply, "In-Reply-To")).toBe(secondPatch);
  expect(reply.to).toEqual(["contributor@example.org"]);
  expect(reply.text).toContain("math.add_test");

  patches[1] = ["math: tidy the sum", ["lib/math.c", "a + b", "b + a"]];
  const second = posted(tree, patches, "-v2");
  await site.dovecot.deliver(second);
  expect((await mails(site, 2))[1].text).toMatch(/since v1.*math\.add_test/is);

  await site.dovecot.deliver(second.replaceAll(".git.", ".again.").replaceAll("[PATCH", "[PATCH RESEND"));
  await until(() => expect(logged(serve, "decided")).toHaveLength(3), TIMEOUT);
  expect(logged(serve, "decided").map(({ verdict }) => verdict)).toEqual(["fail", "pass", "pass"]);
  expect(logged(serve, "job started")).toHaveLength(2);

  for (const { series, reason } of logged(serve, "decided"))
    expect(JSON.parse((await command("judge", series, "--json")).stdout)).toMatchObject({ reason });

  tree.git("checkout", "--quiet", "master");
  const moved = tree.edit("spare: return one", ["lib/spare.c", "return 0;", "return 1;"]);
  await until(() => expect(logged(serve, "the base is warm").at(-1)?.commit).toBe(moved), TIMEOUT);
  await until(
    () => expect(logged(serve, "a base's coverage is recorded").at(-1)?.commit).toBe(moved),
    TIMEOUT,
  );
  const { series } = logged(serve, "decided")[1];
  expect((await command("base", series, "linux")).status).toBe(0);
  await until(() => expect(site.smtp.messages.at(-1).text).toContain(moved.slice(0, 12)), TIMEOUT);

  expect((await command("serve")).stderr).toContain('another "testedby serve" is using');
  expect(JSON.parse((await command("status", "--json")).stdout)).toMatchObject({ series: { done: 3 } });
  expect(await (await fetch(`${url}/metrics`)).text()).toContain('testedby_verdicts_total{verdict="fail"} 1');
  expect(await (await fetch(`${url}/healthz`)).json()).toEqual({ ok: true, problems: [] });
  expect((await fetch(`${url}/series/${series}`)).status).toBe(200);
  expect((await fetch(`${url}/worker/git/info/refs`)).status).toBe(403);
  expect(await serve.stop("SIGTERM")).toBe(0);
  expect(await command("status")).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("not running"),
  });
});

it("shares jobs between two workers that have only Redis, an address and a token", async () => {
  const tree = new StandinTree();
  const redis = await startRedis();
  const tokenFile = join(scratchFolder(), "token");
  writeFileSync(tokenFile, randomBytes(16).toString("hex"));
  const site = await testSite(tree, {
    redis: { url: redis.url },
    workers: { local: 0, token: { file: tokenFile } },
  });
  const serve = site.serve();
  const { url } = await serve.logged("listening");
  const worker = (...more) =>
    site.run(
      ["worker", "--coordinator", url, "--redis", redis.url, "--cache-directory", scratchFolder(), ...more],
      {
        TESTEDBY_WORKER_TOKEN: "wrong",
      },
    );

  const stranger = worker();
  const leaving = worker("--token-file", tokenFile);
  await site.dovecot.deliver(posted(tree, [["math: subtract", BREAKS_ADD_TEST]]));
  await leaving.logged("job started");
  expect(await leaving.stop("SIGTERM")).toBe(0);
  const staying = worker("--token-file", tokenFile);
  await site.dovecot.deliver(posted(tree, [["math: double by adding", HARMLESS]]));
  const [failure] = await mails(site, 2);

  expect(failure.text).toContain("math.add_test");
  expect(logged(serve, "decided").map(({ verdict }) => verdict)).toEqual(["fail", "pass"]);
  for (const each of [leaving, staying]) expect(logged(each, "job finished")).toHaveLength(1);
  expect(await stranger.exited).toBe(2);
  expect(stranger.stderr).toContain("the token is not the one under workers.token");
  const page = await (await fetch(`${url}/series/${logged(serve, "decided")[0].series}`)).text();
  const log = await fetch(new URL(/href="([^"]*\/logs\/[^"]*\.log)"/.exec(page)[1], `${url}/series/`));
  expect(log.status).toBe(200);
});
