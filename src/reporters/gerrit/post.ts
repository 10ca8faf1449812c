import type { Account, GerritClient, ReviewInput } from "../../remote/gerrit.js";
import { HttpError } from "../../remote/http.js";
import type { Review } from "./reviews.js";

/** Posts a review unless it is already there. Returns why its vote did not count, if it did not. */
export async function postReview(
  client: GerritClient,
  self: Account,
  { change, revision, review }: { change: string[]; revision: string; review: Review },
  signal: AbortSignal,
): Promise<string | null> {
  const { message, tag, notify, vote } = review;
  const { label } = client.config;
  const messages = await client.messages(change, signal);
  const dropped = `Gerrit dropped the vote ${label}=${vote}: the project must have that label and value`;
  if (messages.some((posted) => posted.tag === tag && posted.author?._account_id === self._account_id)) {
    // The answer that said which votes were kept is lost.
    return !vote || (await client.labelValues(change, signal)).includes(vote) ? null : dropped;
  }

  const input: ReviewInput = { message, tag, notify, comments: commentsByPath(review) };
  const send = (labels?: Record<string, number>): Promise<Record<string, number>> =>
    client.review(change, revision, { ...input, labels }, signal).catch((error: unknown) => {
      // For a merge, Gerrit counts only the files in conflict. The message has the findings too.
      if (!(error instanceof HttpError && error.message.includes("not found in revision"))) throw error;
      return client.review(change, revision, { ...input, labels, comments: {} }, signal);
    });
  try {
    const kept = await send(vote === null ? undefined : { [label]: vote });
    return !vote || kept[label] === vote ? null : dropped;
  } catch (error) {
    if (vote === null || !(error instanceof HttpError && [400, 403, 409].includes(error.status))) throw error;
    await send();
    // A change that was closed in the meantime has no use for a vote.
    return error.status === 409 || vote === 0
      ? null
      : `the report was posted without its vote: ${error.message}`;
  }
}

function commentsByPath({ comments }: Review): ReviewInput["comments"] {
  const paths = [...new Set(comments.map(({ path }) => path))];
  return Object.fromEntries(
    paths.map((path) => [
      path,
      comments
        .filter((comment) => comment.path === path)
        .map(({ line, message }) => ({ line, message, unresolved: false })),
    ]),
  );
}
