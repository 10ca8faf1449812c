import { writeFileSync } from "node:fs";
import { expect, it, vi } from "vitest";
import { testedby } from "../support/cli.js";
import { CONTRIBUTOR, GERRIT_PASSWORD } from "../support/gerrit.js";
import { PATCHWORK_TOKEN } from "../support/patchwork.js";
import { reviewServices } from "../support/review-site.js";
import { header, posted, testSite } from "../support/site.js";
import { BREAKS_ADD_TEST, HARMLESS, StandinTree } from "../support/standin-tree.js";

const TIMEOUT = { timeout: 240_000, interval: 100 };
const DESTINATIONS = ["gerrit", "github", "mail", "patchwork-kselftest"];

const eventually = (check: () => unknown) => vi.waitFor(check, TIMEOUT);
const logged = (running, message) => running.lines.filter(({ msg }) => msg === message);
const destinations = (running, message) =>
  logged(running, message)
    .map(({ destination }) => destination)
    .sort();
const messageIds = (mbox: string) => [...mbox.matchAll(/^Message-Id: <(.*)>/gim)].map(([, id]) => id);

async function connectedSite() {
  const tree = new StandinTree();
  const services = await reviewServices(tree);
  return { tree, ...services, site: await testSite(tree, services.settings) };
}

it("gives one breaking series one answer in each place, though each fails its first attempt", async () => {
  const { tree, gerrit, github, patchwork, site } = await connectedSite();
  const mbox = posted(tree, [
    ["math: double by adding", HARMLESS],
    ["math: tidy the sum", BREAKS_ADD_TEST],
    ["spare: return one", ["lib/spare.c", "return 0;", "return 1;"]],
  ]);
  patchwork.patches = messageIds(mbox);
  site.smtp.refuseNext(451);
  // First a refusal, then a post that lands and whose answer is lost.
  for (const [service, post] of [
    [gerrit, /^POST .*\/review$/],
    [github, /^POST .*\/check-runs$/],
    [patchwork, /^POST .*\/checks\/$/],
  ]) {
    service.failOnce(post);
    service.failOnce(post, "lost");
  }
  const serve = site.serve();

  await site.dovecot.deliver(mbox);
  await eventually(() => expect(destinations(serve, "answered")).toEqual(DESTINATIONS));
  expect(await serve.stop("SIGTERM")).toBe(0);

  expect([...new Set(destinations(serve, "could not answer yet"))]).toEqual(DESTINATIONS);
  expect(site.smtp.messages.map((mail) => header(mail, "In-Reply-To"))).toEqual([`<${messageIds(mbox)[1]}>`]);
  expect(site.smtp.messages[0].text).toContain("math.add_test");
  expect(gerrit.votes()).toEqual([[0], [-1], [0]]);
  expect(gerrit.changes.map(({ messages }) => messages.length)).toEqual([1, 1, 1]);
  expect(gerrit.changes[1].messages[0].message).toContain("math.add_test");
  expect(github.checkRuns).toMatchObject([
    {
      conclusion: "failure",
      head_sha: github.repository.git("rev-parse", "--branches=testedby"),
      output: { summary: expect.stringContaining("math.add_test") },
    },
  ]);
  expect(patchwork.checks.map(({ patch, state }) => [patch, state])).toEqual([
    [1, "warning"],
    [2, "fail"],
    [3, "warning"],
  ]);
  expect(patchwork.checks[1].description).toContain("math.add_test");
  for (const secret of [GERRIT_PASSWORD, PATCHWORK_TOKEN, "ghs_", "PRIVATE KEY"]) {
    expect(JSON.stringify(serve.lines) + serve.stderr).not.toContain(secret);
  }
});

it("answers elsewhere while Gerrit hangs, and does not vote twice after a kill", async () => {
  const { tree, gerrit, patchwork, site } = await connectedSite();
  const mbox = posted(tree, [["math: tidy the sum", BREAKS_ADD_TEST]]);
  patchwork.patches = messageIds(mbox);
  gerrit.failOnce(/^POST .*\/review$/, "unanswered");
  const killed = site.serve();

  await site.dovecot.deliver(mbox);
  await eventually(() => expect(gerrit.votes()).toEqual([[-1]]));
  await eventually(() => expect(destinations(killed, "answered")).toEqual(DESTINATIONS.slice(1)));
  await killed.stop("SIGKILL");
  const restarted = site.serve();
  await eventually(() => expect(destinations(restarted, "answered")).toEqual(["gerrit"]));

  expect(gerrit.count(/^POST .*\/review$/)).toBe(1);
  expect(site.smtp.messages).toHaveLength(1);
});

it("tests a change and a pull request, then a new patch set and a /retest", async () => {
  const { tree, gerrit, github, site } = await connectedSite();
  const propose = (edit) => {
    tree.git("checkout", "--quiet", "--detach", tree.base);
    const tip = tree.edit(`math: tidy\n\nChange-Id: I${"1".repeat(40)}`, edit);
    for (const { repository } of [gerrit.project, github]) repository.git("fetch", "--quiet", tree.path);
    expect(gerrit.project.upload(tip, "refs/for/master", CONTRIBUTOR)).toBeNull();
    github.setPull(1, tip);
    return tip;
  };
  const checks = () => github.checkRuns.map(({ head_sha, conclusion }) => [head_sha, conclusion]);

  const broken = propose(BREAKS_ADD_TEST);
  site.serve();
  await eventually(() => expect([gerrit.votes(), checks()]).toEqual([[[-1]], [[broken, "failure"]]]));

  const fixed = propose(HARMLESS);
  await eventually(() => expect([gerrit.votes(), checks()[1]]).toEqual([[[-1, 1]], [fixed, "success"]]));

  const [change] = gerrit.changes;
  gerrit.reply(change, CONTRIBUTOR, "/retest");
  await eventually(() => expect(change.messages.at(-1).message).toContain("testedby: pass (retest 1)"));
  expect(site.smtp.messages).toEqual([]);
});

it("lets doctor try every credential and right, and post nothing", async () => {
  const { gerrit, github, patchwork, settings, site } = await connectedSite();
  const doctor = async () => {
    const { stdout, stderr } = await testedby(["doctor", "--json", "--config", site.configFile]);
    const remote = JSON.parse(stdout).checks.filter(({ name }) => /^(source|destination) /.test(name));
    const failed = remote.filter(({ status }) => status !== "ok");
    return {
      tried: remote.map(({ name }) => name),
      failures: Object.fromEntries(failed.map(({ name, detail }) => [name, detail])),
      output: stdout + stderr,
    };
  };

  const sound = await doctor();

  const sources = ["source gerrit kernel/linux", "source github example/linux"];
  const all = [...sources, ...DESTINATIONS.map((name) => `destination ${name}`)];
  expect([sound.tried, sound.failures]).toEqual([expect.arrayContaining(all), {}]);

  writeFileSync(settings.gerrit.password.file, "stale-password");
  github.appPermissions = { checks: "read", contents: "write" };
  patchwork.maintainers = [];
  const { failures, output } = await doctor();

  expect(failures).toEqual({
    "source gerrit kernel/linux": expect.stringMatching(/refused the credentials/),
    "destination gerrit": expect.stringContaining("401"),
    "destination github": expect.stringContaining("may not write checks"),
    "destination patchwork-kselftest": expect.stringContaining("must be a maintainer"),
  });
  expect(output).not.toContain("stale-password");
  // Git reads by POST, and an App gets its token by one.
  const writes = /^(?!GET |POST .*\/(git-upload-pack|access_tokens)$)/;
  expect([gerrit, github, patchwork].map((service) => service.count(writes))).toEqual([0, 0, 0]);
  expect(site.smtp.messages).toEqual([]);
});
