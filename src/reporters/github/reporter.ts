import type { z } from "zod";
import type { GitHubConfig } from "../../config/sections/review.js";
import type { Git } from "../../git/git.js";
import { GitHubClient } from "../../remote/github.js";
import { Branch, planBranch, pushBranch } from "../branches.js";
import { verdictLine } from "../reply/reply.js";
import type { Decision, Draft, Reporter } from "../reporter.js";
import { mailedTo, notSent, toSend } from "../review-drafts.js";
import { description, summaryOf } from "../review-text.js";
import { annotationsOf } from "./annotations.js";
import { postCheckRun, postStatus, Result } from "./post.js";

const MAX_DESCRIPTION_LENGTH = 140;
const MAX_SUMMARY_BYTES = 65_535;

/** A mailed series has a branch, since GitHub takes a result only for a commit that it has. */
const Payload = Result.extend({ branch: Branch.nullable() });
type Payload = z.infer<typeof Payload>;

export function githubReporter(config: GitHubConfig, keepBranchSeconds: number): Reporter {
  const client = new GitHubClient(config);
  const { push, watch, app } = config;
  return {
    destination: "github",

    async draft(decision, { git }): Promise<Draft | null> {
      const { origin } = decision.submission;
      if (origin.kind === "github") {
        return draftResult(git, decision, {
          repository: origin.repository,
          commit: origin.head,
          branch: null,
        });
      }
      if (!push || !mailedTo(push.lists, decision.submission)) return null;
      const branch = await planBranch(git, decision, push.prefix);
      if ("refusal" in branch) return notSent(branch.refusal);
      return draftResult(git, decision, { repository: push.repository, commit: branch.commit, branch });
    },

    async deliver(payload, context): Promise<void> {
      const { branch, ...result } = Payload.parse(JSON.parse(payload.toString()));
      if (branch) {
        const remote = await client.gitRemote(result.repository, context.signal);
        await pushBranch(context, remote, branch, keepBranchSeconds);
      }
      await (app ? postCheckRun : postStatus)(client, result, context.signal);
    },

    async probe(): Promise<string> {
      for (const { repository } of watch) await client.requireWriteAccess(repository, ["checks"]);
      if (push) await client.requireWriteAccess(push.repository, ["checks", "contents"]);
      return app ? "the App may post check runs" : "the token's user may post commit statuses";
    },
  };
}

async function draftResult(
  git: Git,
  decision: Decision,
  target: Pick<Payload, "repository" | "commit" | "branch">,
): Promise<Draft> {
  const { report, key, pageUrl } = decision;
  return toSend({
    ...target,
    key,
    verdict: report.verdict,
    title: description(verdictLine(report), decision, MAX_DESCRIPTION_LENGTH),
    summary: summaryOf(decision, MAX_SUMMARY_BYTES),
    annotations: await annotationsOf(git, report),
    url: pageUrl,
  } satisfies Payload);
}
