import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pino } from "pino";
import { onTestFinished, vi } from "vitest";
import { Git } from "../../src/git/git.js";
import { describeCommits } from "../../src/git/local/describe-commits.js";
import { openRepository } from "../../src/git/repository/repository.js";
import { digest } from "../../src/model/digest.js";
import { Database } from "../../src/store/database.js";
import { type Files, TestRepository } from "./repository.js";
import { aReport } from "./review-reports.js";
import { scratchFolder } from "./scratch.js";

export function secretFile(secret: string) {
  const file = join(scratchFolder(), "secret");
  writeFileSync(file, `${secret}\n`);
  return { file };
}

export function reporterContext(git: Git) {
  const logged: string[] = [];
  const log = pino({}, { write: (line) => logged.push(line) });
  return { database: new Database(":memory:"), git, log, logged, signal: new AbortController().signal };
}

/** The bot's repository, holding `upstream`'s master, where a test can make mailed series. */
export function botRepository(upstream: TestRepository) {
  const base = upstream.commit("Start", { "lib/sort.c": "one\ntwo\nthree\n" });
  const repository = new TestRepository();
  repository.git("pull", "--quiet", upstream.path);
  const context = reporterContext(new Git(repository.path));

  /** A decision on a series, given as commit messages with their files. */
  async function mailed(patches: Record<string, Files>, report = {}, { version = 1, on = base } = {}) {
    repository.git("checkout", "--quiet", "--detach", on);
    const commits = Object.entries(patches).map(([message, files]) => repository.commit(message, files));
    const builds = commits.map(() => "built");
    return aDecision(
      { kind: "mail", lists: ["kselftest"], cover: null, parts: messagesFor(commits.length) },
      {
        base: aBase(on),
        tip: commits.at(-1),
        patches: await describeCommits(context.git, on, commits),
        profiles: [
          {
            profile: "kunit",
            inconclusive: null,
            baseCounts: null,
            counts: null,
            builds,
            reproduce: [],
            timings: [],
          },
        ],
        ...report,
      },
      version,
    );
  }
  return { base, repository, context, mailed };
}

export function aBase(commit: string) {
  const rest = {
    subject: "Start",
    tree: null,
    reason: "given",
    guessed: false,
    prerequisites: [],
    missing: [],
  };
  return { commit, trusted: commit, method: "given", ...rest };
}

export function messagesFor(count: number) {
  return Array.from({ length: count }, (_, index) => ({
    messageId: `part+${index + 1}@example.org`,
    subject: `[PATCH ${index + 1}/${count}] a patch`,
    from: { name: "Sample Contributor", email: "contributor@example.org" },
    replyTo: [],
    recipients: [],
    references: [],
    headers: {},
  }));
}

export function aDecision(origin: object, report = {}, version = 1) {
  const submission = {
    id: digest("series", version),
    lineage: digest("series"),
    version,
    title: "lib: Sort faster",
    author: { name: "Sample Contributor", email: "contributor@example.org" },
    origin,
    content: { kind: "commits", tip: "0".repeat(40) },
  };
  const pageUrl = "https://ci.example.org/series/1";
  return { submission, report: aReport(report), retest: 0, key: digest("key", version), pageUrl };
}

export async function send(reporter, decision, context) {
  const draft = await reporter.draft(decision, context);
  await reporter.deliver(draft.payload, context);
}

/** Runs a source until the test ends, and records what it asks of the coordinator. */
export async function follow(source, database = new Database(":memory:")) {
  const git = await openRepository(join(scratchFolder(), "bot.git"));
  const controller = new AbortController();
  const seen = { submissions: [], retests: [], health: [] };
  const running = source.run({
    ...reporterContext(git),
    database,
    signal: controller.signal,
    submit: (submission) => seen.submissions.push(submission),
    retest: (id, by) => seen.retests.push({ id, by }),
    reportHealth: (problem) => seen.health.push(problem),
  });
  const stop = () => {
    controller.abort();
    return running;
  };
  onTestFinished(stop);
  /** Waits for a look that began after this call. */
  const nextLook = () => {
    const looks = seen.health.length + 2;
    return vi.waitUntil(() => seen.health.length >= looks, { timeout: 120_000, interval: 10 });
  };
  return { ...seen, git, database, stop, nextLook };
}
