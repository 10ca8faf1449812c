import { join } from "node:path";
import { expect, it } from "vitest";
import { LIST_HEADER } from "../../demo/site.js";
import { testedby } from "../support/cli.js";
import { gitHttp } from "../support/git-servers.js";
import { letter } from "../support/mailings.js";
import { scratchFolder } from "../support/scratch.js";
import { header, testSite } from "../support/site.js";
import { BREAKS_ADD_TEST, HARMLESS, StandinTree } from "../support/standin-tree.js";

it("answers a pull request after its host was down, then a v2 that states the wrong commit, and a v3", async () => {
  const tree = new StandinTree();
  const served = scratchFolder();
  let isDown = true;
  const server = await gitHttp(served, (_, response) => isDown && response.writeHead(503).end());
  const url = `${server.url}/linux.git`;
  tree.git("clone", "--quiet", "--bare", "--no-local", ".", join(served, "linux.git"));
  tree.edit("spare: return one", ["lib/spare.c", "return 0;", "return 1;"]);
  const testing = { only: ["kunit"], warm: false, retryAfter: "1s" };
  const site = await testSite(tree, { pulls: { hosts: [server.host] }, intake: { settle: "0s" }, testing });
  const request = (id: string, subject: string, edit) => {
    tree.git("checkout", "--quiet", "--detach", tree.base);
    tree.edit("math: double by adding", HARMLESS);
    tree.edit("math: tidy the sum", edit);
    tree.git("tag", "--force", "--annotate", "--message=Math fixes", "fixes");
    tree.git("push", "--quiet", "--force", join(served, "linux.git"), "fixes");
    const body = tree
      .git("request-pull", tree.base, join(served, "linux.git"), "fixes")
      .replace(served, server.url);
    return letter({ id, subject, body, headers: [LIST_HEADER] });
  };
  const answer = async (count: number) =>
    (await site.smtp.waitFor(count, AbortSignal.timeout(240_000))).at(-1);
  const serve = site.serve();

  await site.dovecot.deliver(request("v1", "[GIT PULL] math fixes", BREAKS_ADD_TEST));
  expect(await serve.logged("decided")).toMatchObject({ verdict: "inconclusive", retry: true });
  isDown = false;
  const failure = await answer(1);

  expect(header(failure, "In-Reply-To")).toBe("<v1@example.org>");
  expect(header(failure, "Subject")).toBe("Re: [GIT PULL] math fixes");
  expect(failure.text).toMatch(/FAIL.*math: tidy the sum.*math\.add_test/s);
  expect(failure.text).toContain(`git pull --no-rebase --no-edit ${url} tags/fixes`);

  const input = request("again", "[GIT PULL] math fixes", BREAKS_ADD_TEST);
  const guilty = tree.git("rev-parse", "HEAD");
  const args = ["check", "-", "--tree", tree.path, "--base", tree.base, "--only", "kunit", "--json"];
  const env = { XDG_CACHE_HOME: scratchFolder() };
  expect((await testedby(args, { env, input })).stderr).toContain("allow its host with --pull-host");
  const checked = await testedby([...args, "--pull-host", server.host], { env, input });
  expect(JSON.parse(checked.stdout).findings).toMatchObject([{ commit: { id: guilty } }]);

  const stale = request("v2", "[GIT PULL v2] math fixes", ["lib/math.c", "a + b", "a | b"]);
  const right = request("v3", "[GIT PULL v3] math fixes", ["lib/math.c", "a + b", "b + a"]);
  await site.dovecot.deliver(stale);
  expect((await answer(2)).text).toContain("NOT APPLIED: The pull request does not match its repository");

  await site.dovecot.deliver(right);
  const fixed = (await answer(3)).text;
  expect(fixed).toContain("Fixed since v1: math.add_test");
  expect(fixed).toMatch(/Patches since v1: 1 changed, 1 unchanged\s+changed 2: math: tidy the sum/);
});
