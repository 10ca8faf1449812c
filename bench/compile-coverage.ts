// Usage: node dist/bench/compile-coverage.js TREE [SEED] [COUNT]
// Adds a comment to COUNT random C files in one patch, and counts those that the `compile` profile really compiles.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadRules } from "../src/config/rules.js";
import type { Git } from "../src/git/git.js";
import { borrowTree } from "../src/git/repository/repository.js";
import type { AppliedPatch } from "../src/model/commit.js";
import { digest } from "../src/model/digest.js";
import type { Outcome } from "../src/model/outcome.js";
import { planSeries } from "../src/plan/plan.js";
import { mergeCoverage } from "../src/verdict/findings.js";
import { judge } from "../src/verdict/judge.js";
import { runJob } from "../workers/run-job.js";
import { Sandbox } from "../workers/sandbox/sandbox.js";
import { defaultCacheFolder } from "../workers/workspace/cache.js";

const LEFT_OUT = /^(arch|tools|scripts|samples)\//;

async function draw(git: Git, commit: string, seed: string, count: number): Promise<string[]> {
  const paths = (await git.text(["ls-tree", "-r", "--name-only", commit])).split("\n");
  return paths
    .filter((path) => path.endsWith(".c") && !LEFT_OUT.test(path))
    .map((path) => ({ path, rank: digest(seed, path) }))
    .sort((a, b) => a.rank.localeCompare(b.rank))
    .slice(0, count)
    .map(({ path }) => path);
}

async function touch(git: Git, base: string, paths: string[]): Promise<AppliedPatch> {
  const folder = await mkdtemp(join(tmpdir(), "testedby-bench-"));
  const [name, email] = ["Benchmark", "benchmark@example.org"];
  const env = {
    GIT_INDEX_FILE: join(folder, "index"),
    GIT_AUTHOR_NAME: name,
    GIT_AUTHOR_EMAIL: email,
    GIT_COMMITTER_NAME: name,
    GIT_COMMITTER_EMAIL: email,
  };
  let entries = "";
  for (const path of paths) {
    const input = `/* touched */\n${await git.readFile(base, path)}\n`;
    entries += `100644 ${await git.text(["hash-object", "-w", "--stdin"], { input })}\t${path}\n`;
  }
  await git.bytes(["read-tree", base], { env });
  await git.bytes(["update-index", "--index-info"], { env, input: entries });
  const subject = "Add a comment";
  const commit = await git.text(
    ["commit-tree", await git.text(["write-tree"], { env }), "-p", base, "-m", subject],
    { env },
  );
  await rm(folder, { recursive: true });
  return { commit, subject, changes: paths.map((path) => ({ path, status: "modified" })) };
}

const [treePath = ".", seed = "1", count = "100"] = process.argv.slice(2);
const { git, tree } = await borrowTree(defaultCacheFolder(), treePath);
const base = await tree.text(["rev-parse", "HEAD"]);
const paths = await draw(git, base, seed, Number(count));
const patches = [await touch(git, base, paths)];
const plan = await planSeries({ git, base, patches, rules: loadRules([]), only: ["compile"], also: [] });
const sandbox = await Sandbox.open(defaultCacheFolder(), { enabled: true });
const subject = { repository: git.directory, trusted: base, base, patches };

const outcomes: Outcome[] = [];
for (const task of plan.tasks) {
  const job = { id: task.profile, runId: "bench", subject, budgetSeconds: 3600, task };
  const outcome = judge(job, await runJob(job, { sandbox, signal: new AbortController().signal }));
  const trouble = outcome.inconclusive ? ` (${outcome.inconclusive.reason})` : "";
  console.log(
    `${task.profile}: ${outcome.coverage.filter((file) => file.compiled).length} compiled${trouble}`,
  );
  outcomes.push(outcome);
}
const coverage = mergeCoverage(plan, outcomes);
for (const { path, reason } of coverage.filter((file) => !file.compiled))
  console.log(`not compiled: ${path}: ${reason}`);
// A comment breaks nothing, so any finding is a false one.
const findings = outcomes.flatMap((outcome) => outcome.findings);
for (const { name, summary } of findings) console.log(`false finding: ${name}: ${summary}`);
console.log(
  `${coverage.filter((file) => file.compiled).length} of ${paths.length} compiled, ${findings.length} findings (seed ${seed})`,
);
