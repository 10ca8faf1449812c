import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { CLI, testedby } from "../support/cli.js";
import { readJunit } from "../support/junit.js";
import { pathWithoutBubblewrap, shippedCommand } from "../support/prow.js";
import { scratchFolder } from "../support/scratch.js";
import {
  ADDS_WARNING,
  BREAKS_ADD_TEST,
  BREAKS_BUILD,
  type Edit,
  HARMLESS,
  StandinTree,
} from "../support/standin-tree.js";

const PATH = pathWithoutBubblewrap();

/** A checkout as Prow leaves it: the change merged into a branch that has moved on since. */
function prowJob(edits: Edit[], baseEdits: Edit[] = []) {
  const tree = new StandinTree();
  tree.git("checkout", "--quiet", "-b", "change");
  for (const [index, edit] of edits.entries()) tree.edit(`lib: step ${index + 1}`, edit);
  tree.git("checkout", "--quiet", "master");
  tree.commit("Move on", { README: "news\n" });
  const base = tree.edit("Move on further", ...baseEdits);
  tree.git("merge", "--quiet", "--no-ff", "--message", "Merge the change", "change");
  const ARTIFACTS = join(scratchFolder(), "artifacts");
  const env = {
    PATH,
    ARTIFACTS,
    JOB_TYPE: "presubmit",
    PULL_BASE_SHA: base,
    XDG_CACHE_HOME: scratchFolder(),
  };
  return {
    tree,
    artifacts: ARTIFACTS,
    run: (args: string[], more = {}) => testedby(args, { cwd: tree.path, env: { ...env, ...more } }),
    junit: () => readJunit(readFileSync(join(ARTIFACTS, "junit_testedby.xml"))),
  };
}

const KUNIT = ["presubmit", "--no-sandbox", "--only", "kunit"];

it("fails the job and the broken test, and names the commit within the merge", async () => {
  const job = prowJob([HARMLESS, BREAKS_ADD_TEST, ADDS_WARNING]);

  const { status, stdout } = await job.run([...shippedCommand("github"), "--only", "kunit"]);

  expect([status, stdout]).toEqual([1, expect.stringMatching(/^FAIL/)]);
  const failures = job.junit().filter((testcase) => testcase.status === "failure");
  expect(failures.map(({ name }) => name)).toEqual(["verdict", "math.add_test"]);
  expect(failures[1].text).toContain("Patch 2: lib: step 2");
  expect(readdirSync(join(job.artifacts, "kunit"))).not.toEqual([]);
  expect(existsSync(join(job.artifacts, "first-attempt"))).toBe(false);
});

it("passes a harmless change, with an empty cache and again with a warm one", async () => {
  const job = prowJob([HARMLESS]);

  for (const _ of ["empty", "warm"]) {
    const { status, stdout } = await job.run([...shippedCommand("gerrit"), "--only", "kunit", "--json"]);

    expect([status, JSON.parse(stdout).verdict]).toEqual([0, "pass"]);
    expect(job.junit().map(({ status }) => status)).toEqual(Array(4).fill("passed"));
  }
});

it("runs the shipped GitHub Actions workflow's steps on a shallow checkout", async () => {
  const job = prowJob([HARMLESS, BREAKS_ADD_TEST]);
  const workflow = new URL("../../deploy/github-actions/testedby.yml", import.meta.url);
  const { steps } = parse(readFileSync(workflow, "utf8")).jobs.test;
  const [checkout, RUNNER_TEMP, bin] = [scratchFolder(), scratchFolder(), scratchFolder()];
  job.tree.git("clone", "--quiet", "--depth=3", `file://${job.tree.path}`, checkout);
  writeFileSync(join(bin, "testedby"), `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@" --only kunit\n`, {
    mode: 0o755,
  });
  const script = steps.flatMap(({ run }) => run ?? []).join("\n");
  const env = { PATH: `${bin}:${PATH}`, HOME: scratchFolder(), GITHUB_WORKSPACE: checkout, RUNNER_TEMP };

  const { status, stdout } = spawnSync("sh", ["-ec", script], { cwd: checkout, env, encoding: "utf8" });

  expect([status, stdout]).toEqual([1, expect.stringContaining("math.add_test")]);
  expect(readdirSync(join(RUNNER_TEMP, "testedby"))).toContain("junit_testedby.xml");
});

it("serves any other CI through check --junit", async () => {
  const job = prowJob([BREAKS_ADD_TEST]);
  const file = join(scratchFolder(), "junit.xml");

  const { status } = await job.run([
    "check",
    "HEAD^..HEAD",
    "--tree",
    ".",
    ...KUNIT.slice(1),
    "--junit",
    file,
  ]);

  expect(status).toBe(1);
  expect(readJunit(readFileSync(file))).toContainEqual(
    expect.objectContaining({ name: "math.add_test", status: "failure" }),
  );
});

it("retries once on a broken base, and then does as it was told", async () => {
  const job = prowJob([HARMLESS], [BREAKS_BUILD]);

  const strict = await job.run(KUNIT);
  const lenient = await job.run([...KUNIT, "--inconclusive=pass"]);

  expect([strict.status, lenient.status]).toEqual([3, 0]);
  expect(strict.stderr.match(/trying once more/g)).toHaveLength(1);
  expect(existsSync(join(job.artifacts, "first-attempt/report.json"))).toBe(true);
  expect(job.junit()).toMatchObject([{ name: "verdict", status: "error" }]);
});

it("names what is wrong with the job, whatever inconclusive runs count as", async () => {
  const job = prowJob([HARMLESS]);
  const mistakes = [
    [{ PULL_BASE_SHA: "" }, "PULL_BASE_SHA is not set"],
    [{ PULL_BASE_SHA: "1".repeat(40) }, "deepen a shallow clone"],
    [{ PULL_BASE_SHA: job.tree.git("rev-parse", "HEAD") }, "HEAD is the base itself"],
    [{ ARTIFACTS: "" }, "ARTIFACTS is not set"],
    [{ JOB_TYPE: "postsubmit" }, "has no change to test"],
    [{}, "--no-sandbox"],
  ];

  for (const [env, cause] of mistakes) {
    const { status, stderr } = await job.run(["presubmit", "--inconclusive=pass"], env);

    expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
  }
  expect(job.junit()).toMatchObject([
    { status: "error", text: expect.stringContaining("before it had a result") },
  ]);
});
