import type { Config } from "../../config/schema.js";
import { watchedBranches } from "../../config/sections/watch.js";
import { LOOPBACK } from "../../config/values.js";
import type { UpstreamBranch } from "../../git/base/sources.js";
import { BOT } from "../../git/identity.js";
import { shortId, summarize } from "../../git/objects.js";
import { citation } from "../../model/commit.js";
import { digest } from "../../model/digest.js";
import { once } from "../../model/once.js";
import type { Submission } from "../../model/submission.js";
import { plural } from "../../model/text.js";
import { noteSource } from "../../store/runs/health.js";
import { latestRun } from "../../store/runs/runs.js";
import { addSubmission } from "../../store/runs/submissions.js";
import { allBranches, forgetBranch, getBranch, saveBranch } from "../../store/watch/branches.js";
import type { ServiceContext } from "../context.js";
import { loop } from "../loop.js";
import type { Trees } from "../runs/trees.js";

const POLL_MS = 1000;
const HEALTH_SECONDS = 30;

const NOT_PUBLIC =
  "others can read the dashboard and nothing shows that the branch is public; if it is, set watch.public";

/** Each watched branch, as the health route knows it. */
export function watchSources(config: Config): { name: string; intervalSeconds: number }[] {
  return [...watchedBranches(config).keys()].map((name) => ({
    name: `watch:${name}`,
    intervalSeconds: HEALTH_SECONDS,
  }));
}

/** Submits what is pushed to the watched branches, until the service stops. */
export async function watchBranches(context: ServiceContext, trees: Trees): Promise<void> {
  const { config, database, log, signal } = context;
  const watched = watchedBranches(config);
  for (const { name } of allBranches(database)) if (!watched.has(name)) forgetBranch(database, name);
  if (watched.size === 0) return;
  const isShown = config.web.publicUrl !== undefined || !LOOPBACK.test(config.web.host);
  const refuse = once((name: string) => {
    forgetBranch(database, name);
    log.warn({ branch: name, problem: NOT_PUBLIC }, "cannot watch a branch");
  });

  await loop("watching the branches", { everyMs: POLL_MS, signal, log }, async () => {
    for (const upstream of await trees.branches()) {
      const name = `${upstream.tree}/${upstream.branch}`;
      const watch = watched.get(name);
      if (!watch) continue;
      const isPublic = upstream.isPublic || watch.public;
      const mayWatch = isPublic || !isShown;
      if (mayWatch) await notePush(context, name, { ...upstream, isPublic });
      else refuse(name);
      noteSource(database, `watch:${name}`, mayWatch ? null : NOT_PUBLIC);
    }
  });
}

/** Pushes that come while a tip is being tested are tested as one, after it. */
async function notePush(
  context: ServiceContext,
  name: string,
  { tip, isPublic }: UpstreamBranch,
): Promise<void> {
  const { database, git, log, wakeUps } = context;
  const known = getBranch(database, name);
  if (known?.tip === tip) return;
  const last = known?.submissionId ? latestRun(database, known.submissionId) : undefined;
  const awaitsRetry = last?.state === "waiting" && last.dueAt > Date.now();
  if (last?.state === "testing" || (last?.state === "waiting" && !awaitsRetry)) return;

  // After a rebase or a force-push, what is new starts where the two histories part.
  const base = known && (await git.attempt(["merge-base", known.base, tip]));
  const movedAt = Date.now();
  if (!known || !base) {
    database.transaction(() => {
      forgetBranch(database, name);
      saveBranch(database, { name, base: tip, heldSince: null, tip, submissionId: null, movedAt, isPublic });
    });
    return log.info({ branch: name, tip }, "watching a branch from this tip");
  }

  const count = Number(await git.text(["rev-list", "--count", `${base}..${tip}`]));
  const { subject } = await summarize(git, tip);
  // A branch can come back to a tip that it has had.
  const id = digest("branch", name, known.submissionId, base, tip);
  const submission: Submission = {
    id,
    lineage: id,
    version: 1,
    title: `${name}: ${count > 0 ? `${plural(count, "commit")} up to` : "back at"} ${citation({ id: tip, subject })}`,
    author: BOT,
    origin: { kind: "branch", name, isPublic },
    content: { kind: "commits", trusted: base, base, tip, tipOnly: true },
  };
  const isSubmitted = database.transaction(() => {
    // A retest may have been decided meanwhile.
    if (JSON.stringify(getBranch(database, name)) !== JSON.stringify(known)) return false;
    const supersedes = awaitsRetry ? [last.submissionId] : [];
    addSubmission(database, submission, movedAt, { supersedes, supersededBy: null });
    saveBranch(database, { ...known, base, tip, submissionId: id, movedAt, isPublic });
    return true;
  });
  if (!isSubmitted) return;
  log.info({ series: id, branch: name, commits: count, tip: shortId(tip) }, "a watched branch moved");
  wakeUps.runs.wake();
}
