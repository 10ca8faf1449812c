import { z } from "zod";
import type { GerritConfig } from "../../config/sections/review.js";
import { CommitId } from "../../model/commit.js";
import { RemoteError } from "../../model/remote-error.js";
import { GerritClient } from "../../remote/gerrit.js";
import type { Database } from "../../store/database.js";
import { claimPush } from "../../store/intake/review.js";
import { successorOf } from "../../store/runs/submissions.js";
import type { Decision, Draft, Reporter, ReporterContext } from "../reporter.js";
import { mailedTo, notSent, toSend } from "../review-drafts.js";
import { Chain, pushChain } from "./chain.js";
import { assignChangeIds } from "./change-ids.js";
import { postReview } from "./post.js";
import { probeRights } from "./probe.js";
import { Review, reviewOfChange, reviewOfPatch } from "./reviews.js";

const Payload = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("change"), change: z.array(z.string()), revision: CommitId, review: Review }),
  z.object({
    kind: z.literal("series"),
    lineage: z.string(),
    submissionId: z.string().optional(),
    version: z.number(),
    chain: Chain,
    reviews: z.array(Review),
  }),
]);
type Payload = z.infer<typeof Payload>;

export function gerritReporter(config: GerritConfig): Reporter {
  const client = new GerritClient(config);
  return {
    destination: "gerrit",

    async draft(decision, { database }): Promise<Draft | null> {
      const { origin } = decision.submission;
      if (origin.kind !== "gerrit") return draftSeries(config, decision, database);
      return toSend({
        kind: "change",
        change: [origin.project, `${origin.change}`],
        revision: origin.revision,
        review: reviewOfChange(decision, config.approve),
      } satisfies Payload);
    },

    async deliver(payload, context): Promise<void> {
      const problem = await publish(client, Payload.parse(JSON.parse(payload.toString())), context);
      if (problem) throw new RemoteError(problem, { permanent: true });
    },

    probe: (): Promise<string> => probeRights(client),
  };
}

function draftSeries({ push, approve }: GerritConfig, decision: Decision, database: Database): Draft | null {
  const { submission, report } = decision;
  if (!push || !mailedTo(push.lists, submission)) return null;
  if (submission.content.kind === "pull") return notSent("a pull request is not pushed for review");
  if (!report.base || report.patches.length === 0) return notSent("the series was not applied");
  if (report.base.commit !== report.base.trusted) return notSent("Gerrit lacks the series' prerequisites");
  const { lineage, version } = submission;
  const changeIds = assignChangeIds(database, lineage, report.patches);
  return toSend({
    kind: "series",
    lineage,
    submissionId: submission.id,
    version,
    chain: {
      project: push.project,
      branches: push.branches,
      topic: `testedby-${lineage.slice(0, 12)}`,
      base: report.base.commit,
      patches: report.patches.map(({ commit }, index) => ({ commit, changeId: changeIds[index] ?? "" })),
      giveUpAt: Date.now() + push.waitFor * 1000,
    },
    reviews: report.patches.map((_, index) => reviewOfPatch(decision, index + 1, approve)),
  } satisfies Payload);
}

/** Returns why a vote did not count, for the first that did not. */
async function publish(
  client: GerritClient,
  payload: Payload,
  context: ReporterContext,
): Promise<string | null> {
  const { database, log, signal } = context;
  const self = await client.self(signal);
  if (payload.kind === "change") return postReview(client, self, payload, signal);
  const { lineage, submissionId, version, chain, reviews } = payload;
  if (!claimPush(database, lineage, version) && (!submissionId || successorOf(database, submissionId))) {
    log.info(`version ${version} of ${chain.topic} is not pushed, since Gerrit has a later one`);
    return null;
  }
  const { branch, revisions } = await pushChain(client, self, chain, context);
  let firstProblem: string | null = null;
  for (const [index, review] of reviews.entries()) {
    const change = [chain.project, branch, chain.patches[index]?.changeId ?? ""];
    const revision = revisions[index] ?? "";
    const problem = await postReview(client, self, { change, revision, review }, signal);
    if (!problem) continue;
    // Logged now, since a retry for a later patch would find this review posted and say nothing.
    log.warn(problem);
    firstProblem ??= problem;
  }
  return firstProblem;
}
