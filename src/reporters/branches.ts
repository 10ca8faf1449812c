import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { z } from "zod";
import type { BranchesConfig } from "../config/sections/review.js";
import { readSecret } from "../config/values.js";
import { changesBetween } from "../git/changes.js";
import { Git } from "../git/git.js";
import { CommitId } from "../model/commit.js";
import { messageOf } from "../model/errors.js";
import { basicAuthorization } from "../remote/credentials.js";
import { type GitRemote, runGitRemote } from "../remote/git-remote.js";
import { branchesPushedBefore, forgetBranch, noteBranch } from "../store/intake/review.js";
import type { Decision, Draft, Reporter, ReporterContext } from "./reporter.js";
import { mailedTo, notSent, toSend } from "./review-drafts.js";

/** A forge runs these, with the repository's secrets, as soon as they are pushed. */
const CI_DEFINITION = /^\.(github|gitlab|forgejo|gitea|circleci|woodpecker|travis|drone|cirrus|build)/;

export const Branch = z.object({ ref: z.string(), commit: CommitId });
export type Branch = z.infer<typeof Branch>;

export function branchesReporter(config: BranchesConfig, keepSeconds: number): Reporter {
  const remote = (): GitRemote => ({
    url: config.url,
    authorization: config.password
      ? basicAuthorization(config.username, readSecret(config.password).trim())
      : null,
  });
  return {
    destination: "branches",

    async draft(decision, { git }): Promise<Draft | null> {
      if (!mailedTo(config.lists, decision.submission)) return null;
      const branch = await planBranch(git, decision, config.prefix);
      return "refusal" in branch ? notSent(branch.refusal) : toSend(branch);
    },

    deliver: async (payload, context): Promise<void> =>
      pushBranch(context, remote(), Branch.parse(JSON.parse(payload.toString())), keepSeconds),

    async probe(): Promise<string> {
      await inEmptyRepository((git) =>
        runGitRemote({ git }, remote(), ["push", "--dry-run"], [`:refs/heads/${config.prefix}/probe`]),
      );
      return `${config.url} accepts pushes`;
    },
  };
}

export async function planBranch(
  git: Git,
  { submission, report }: Decision,
  prefix: string,
): Promise<Branch | { refusal: string }> {
  if (!report.base || !report.tip) return { refusal: "the series was not applied" };
  const changes = await changesBetween(git, report.base.trusted, report.tip);
  const definition = changes.find(({ path }) => CI_DEFINITION.test(path));
  if (definition) return { refusal: `the series changes ${definition.path}, which the remote might run` };
  const words = submission.title.toLowerCase().match(/[a-z0-9]+/g) ?? [];
  const name = [
    words.join("-").slice(0, 50).replace(/-$/, ""),
    `v${submission.version}`,
    submission.id.slice(0, 8),
  ];
  return { ref: `refs/heads/${prefix}/${name.filter(Boolean).join("-")}`, commit: report.tip };
}

/** Pushes one branch, and deletes those that the bot pushed too long ago. */
export async function pushBranch(
  context: ReporterContext,
  remote: GitRemote,
  { ref, commit }: Branch,
  keepSeconds: number,
): Promise<void> {
  const { database, log } = context;
  // Noted first, so that a crash cannot leave a branch that is never pruned.
  noteBranch(database, remote.url, ref);
  await runGitRemote(context, remote, ["push", "--quiet"], [`+${commit}:${ref}`]);
  const old = branchesPushedBefore(database, remote.url, Date.now() - keepSeconds * 1000).filter(
    (other) => other !== ref,
  );
  if (old.length === 0) return;
  try {
    const listed = (await runGitRemote(context, remote, ["ls-remote"], old)).toString().split(/\s+/);
    const deletions = old.filter((other) => listed.includes(other)).map((other) => `:${other}`);
    if (deletions.length > 0) await runGitRemote(context, remote, ["push", "--quiet"], deletions);
    for (const other of old) forgetBranch(database, remote.url, other);
  } catch (error) {
    log.warn(`old branches were not pruned: ${messageOf(error)}`);
  }
}

async function inEmptyRepository(work: (git: Git) => Promise<unknown>): Promise<void> {
  const git = new Git(await mkdtemp(join(tmpdir(), "testedby-probe-")));
  try {
    await git.bytes(["init", "--quiet", "--bare"]);
    await work(git);
  } finally {
    await rm(git.directory, { recursive: true, force: true });
  }
}
