import { z } from "zod";
import type { Git } from "../../git/git.js";
import { isAncestor } from "../../git/objects.js";
import { CommitId } from "../../model/commit.js";
import { digest } from "../../model/digest.js";
import { RemoteError } from "../../model/remote-error.js";
import type { Account, GerritClient } from "../../remote/gerrit.js";
import { fetchRefs, runGitRemote } from "../../remote/git-remote.js";
import type { ReporterContext } from "../reporter.js";
import { notThereYet } from "../review-drafts.js";

/** A sender's own id could name anybody's change. Gerrit reads one from a `Link:` footer too. */
const FOREIGN_ID = /^(Change-Id\s*:.*|Link\s*:.*\/id\/I[0-9a-f]{40}.*)(\n|$)/gim;

export const Chain = z.object({
  project: z.string(),
  branches: z.array(z.string()),
  topic: z.string(),
  base: CommitId,
  patches: z.array(z.object({ commit: CommitId, changeId: z.string() })),
  giveUpAt: z.number(),
});
export type Chain = z.infer<typeof Chain>;

/** Uploads the series. The same chain always gives the same revisions, so a second push changes nothing. */
export async function pushChain(
  client: GerritClient,
  self: Account,
  chain: Chain,
  context: ReporterContext,
): Promise<{ branch: string; revisions: string[] }> {
  const branch = await branchWithBase(client, chain, context);
  const revisions: string[] = [];
  for (const patch of chain.patches) {
    revisions.push(await withChangeId(context.git, patch, revisions.at(-1) ?? chain.base, self));
  }
  const target = `${revisions.at(-1)}:refs/for/${branch}%topic=${chain.topic},notify=NONE`;
  try {
    await runGitRemote(context, client.gitRemote(chain.project), ["push", "--quiet"], [target]);
  } catch (error) {
    if (!(error instanceof RemoteError && /no new changes|already exists/.test(error.message))) throw error;
  }
  return { branch, revisions };
}

/** Gerrit would make a change of every commit beneath the series that it lacks. */
async function branchWithBase(client: GerritClient, chain: Chain, context: ReporterContext): Promise<string> {
  for (const branch of chain.branches) {
    const local = `refs/review/targets/${digest(client.config.url, chain.project, branch)}`;
    await fetchRefs(context, client.gitRemote(chain.project), { [`refs/heads/${branch}`]: local });
    if (await isAncestor(context.git, chain.base, local)) return branch;
  }
  const where = `${chain.branches.join(" or ")} of ${chain.project}`;
  throw notThereYet(`Gerrit lacks the base ${chain.base.slice(0, 12)} on ${where}`, chain.giveUpAt);
}

/** The same tree and author on a new parent, committed by the bot's account as Gerrit demands. */
async function withChangeId(
  git: Git,
  { commit, changeId }: Chain["patches"][number],
  parent: string,
  self: Account,
): Promise<string> {
  const format = "--format=%an%x00%ae%x00%ad%x00%cd%x00%B";
  const shown = await git.bytes(["log", "-1", "--date=raw", format, commit]);
  const [name = "", email = "", written, committed, message = ""] = shown.toString().split("\0");
  const [subject, ...body] = message.split("\n");
  const input = await git.bytes(
    ["interpret-trailers", "--no-divider", "--trailer", `Change-Id: ${changeId}`],
    { input: `${[subject, body.join("\n").replace(FOREIGN_ID, "")].join("\n").trimEnd()}\n` },
  );
  const env = {
    GIT_AUTHOR_NAME: name || email,
    GIT_AUTHOR_EMAIL: email,
    GIT_AUTHOR_DATE: `@${written}`,
    GIT_COMMITTER_NAME: self.name ?? "testedby",
    GIT_COMMITTER_EMAIL: self.email ?? "",
    GIT_COMMITTER_DATE: `@${committed}`,
  };
  return (await git.bytes(["commit-tree", "-p", parent, `${commit}^{tree}`], { input, env }))
    .toString()
    .trim();
}
