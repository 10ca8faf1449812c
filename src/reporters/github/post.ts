import { z } from "zod";
import { CommitId } from "../../model/commit.js";
import { Verdict } from "../../model/report.js";
import { type GitHubClient, ownerAndName } from "../../remote/github.js";
import { Annotation } from "./annotations.js";

const ANNOTATIONS_PER_REQUEST = 50;

/** Each verdict as a check run's conclusion and as a commit status's state. */
const SHOWN_AS = {
  skipped: { conclusion: "skipped", state: "success" },
  "not-applied": { conclusion: "failure", state: "failure" },
  fail: { conclusion: "failure", state: "failure" },
  inconclusive: { conclusion: "neutral", state: "error" },
  warn: { conclusion: "neutral", state: "success" },
  pass: { conclusion: "success", state: "success" },
  built: { conclusion: "neutral", state: "success" },
} as const satisfies Record<Verdict, object>;

export const Result = z.object({
  repository: z.string(),
  commit: CommitId,
  key: z.string(),
  verdict: Verdict,
  title: z.string(),
  summary: z.string(),
  annotations: z.array(Annotation),
  url: z.string().nullable(),
});
export type Result = z.infer<typeof Result>;

/** A write that seemed to fail may have landed, so only the outbox repeats it, after looking. */
function writeOptions(signal: AbortSignal): { signal: AbortSignal; retries: number } {
  return { signal, retries: 0 };
}

export function postCheckRun(client: GitHubClient, result: Result, signal: AbortSignal): Promise<void> {
  const repository = ownerAndName(result.repository);
  const { title, summary, annotations } = result;
  const output = (from: number): { title: string; summary: string; annotations: Annotation[] } => ({
    title,
    summary,
    annotations: annotations.slice(from, from + ANNOTATIONS_PER_REQUEST),
  });
  return client.call(async ({ paginate, rest: { checks } }) => {
    const earlier = await paginate(checks.listForRef, {
      ...repository,
      ref: result.commit,
      check_name: client.config.checkName,
      app_id: client.config.app?.id,
      filter: "all",
      per_page: 100,
      request: { signal },
    });
    const found = earlier.find((run) => run.external_id === result.key);
    const { id } =
      found ??
      (
        await checks.create({
          ...repository,
          name: client.config.checkName,
          head_sha: result.commit,
          external_id: result.key,
          status: "completed",
          conclusion: SHOWN_AS[result.verdict].conclusion,
          ...(result.url && { details_url: result.url }),
          output: output(0),
          request: writeOptions(signal),
        })
      ).data;
    const posted = found?.output.annotations_count ?? ANNOTATIONS_PER_REQUEST;
    for (let from = posted; from < annotations.length; from += ANNOTATIONS_PER_REQUEST) {
      await checks.update({
        ...repository,
        check_run_id: Number(id),
        output: output(from),
        request: writeOptions(signal),
      });
    }
  });
}

export function postStatus(client: GitHubClient, result: Result, signal: AbortSignal): Promise<void> {
  const repository = ownerAndName(result.repository);
  const status = {
    context: client.config.checkName,
    state: SHOWN_AS[result.verdict].state,
    description: result.title,
  };
  return client.call(async ({ paginate, rest: { repos } }) => {
    const query = { ...repository, ref: result.commit, per_page: 100, request: { signal } };
    const earlier = await paginate(repos.listCommitStatusesForRef, query);
    // Newest first. An older one that reads the same belongs to an earlier push of this commit.
    const newest = earlier.find(({ context }) => context.toLowerCase() === status.context.toLowerCase());
    if (newest?.state === status.state && newest.description === status.description) return;
    await repos.createCommitStatus({
      ...repository,
      ...status,
      sha: result.commit,
      ...(result.url && { target_url: result.url }),
      request: writeOptions(signal),
    });
  });
}
