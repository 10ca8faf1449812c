import { sentence } from "../../model/text.js";
import type { Database } from "../../store/database.js";
import { tagsBelow } from "../../store/digest/review-tags.js";
import {
  type HeldReply,
  patchesSoFar,
  type StoredSeries,
  unsubmittedSeries,
} from "../../store/digest/series.js";
import type { QueueStatus } from "../../store/views/queues.js";
import type { DigestItem, ReadyItem } from "./digest.js";
import type { Scope } from "./scope.js";
import { pathsIn, type Summary } from "./summary.js";
import { collectTags, reviewedShare } from "./tags.js";

const MAX_QUEUE_CAUTIONS = 3;

/** A stored series that is within the digest's scope. */
export type Listed = StoredSeries & { summary: Summary; filesUnknown: boolean };
/** With every posting of the same patches, itself among them. */
type Posted = Listed & { postings: Listed[] };

export function itemOf({ summary, receivedAt, filesUnknown }: Listed): DigestItem {
  return { ...summary.head, receivedAt, filesUnknown };
}

/** An unchanged resend supersedes nothing, so the newest posting that has a verdict stands for them all. */
export function withoutResends(newestFirst: Listed[]): Posted[] {
  const byContent = new Map<string, Listed[]>();
  for (const one of newestFirst)
    byContent.set(one.contentKey, [...(byContent.get(one.contentKey) ?? []), one]);
  return [...byContent.values()].flatMap((postings) => {
    const chosen = postings.find(({ runId }) => runId) ?? postings[0];
    return chosen ? { ...chosen, postings } : [];
  });
}

/** Those with nothing against them first, and among them the most reviewed. */
export function readyItems(
  database: Database,
  series: Posted[],
  queues: QueueStatus[],
): Record<"ready" | "nacked", ReadyItem[]> {
  const taggables = ({ postings }: Posted): Summary["taggable"][] =>
    postings.map(({ summary }) => summary.taggable);
  const replies = tagsBelow(
    database,
    series.flatMap(taggables).flatMap(({ messages }) => messages),
  );
  const items = series.map((one): ReadyItem => {
    const { details } = one.summary;
    return {
      ...itemOf(one),
      ...details,
      tags: collectTags(taggables(one), replies),
      cautions: [
        ...queueCautions(one, queues),
        ...(one.direct ? ["It did not come through the list."] : []),
        ...details.cautions,
      ],
    };
  });
  const rank = ({ cautions, tags, patchCount }: ReadyItem): number =>
    (cautions.length > 0 ? 2 : 0) - reviewedShare(tags, patchCount);
  const isNacked = ({ tags }: ReadyItem): boolean => tags.some(({ kind }) => kind === "Nacked-by");
  return {
    ready: items.filter((item) => !isNacked(item)).sort((one, other) => rank(one) - rank(other)),
    nacked: items.filter(isNacked).map((item) => ({ ...item, command: null })),
  };
}

function queueCautions({ postings }: Posted, queues: QueueStatus[]): string[] {
  const all = queues.flatMap(({ name, problems }) =>
    problems
      .filter(({ series }) => postings.some(({ id }) => series.includes(id)))
      .map(({ sentence }) => `In the pending queue of ${name}: ${sentence}`),
  );
  const rest = all.length - MAX_QUEUE_CAUTIONS;
  return [
    ...all.slice(0, MAX_QUEUE_CAUTIONS),
    ...(rest > 0 ? [`The pending queue has ${rest} more about it.`] : []),
  ];
}

export function heldItems(held: HeldReply[], listed: Listed[]): DigestItem[] {
  const byId = new Map(listed.map((series) => [series.id, series]));
  return held.flatMap(({ id, reason }): DigestItem[] => {
    const series = byId.get(id);
    if (!series) return [];
    const why = reason ? sentence(`the reply is held: ${reason}`) : "The reply could not be sent.";
    return [{ ...itemOf(series), state: reason ? "held" : "unsent", reason: why }];
  });
}

export function unsubmittedItems(
  database: Database,
  since: number,
  scope: Scope,
): Record<"incomplete" | "refused", DigestItem[]> {
  const items = unsubmittedSeries(database, since).flatMap((row): DigestItem[] => {
    const { title, version, sender, layout, arrivedAt, state, reason } = row;
    const place = scope.place(() => ({
      paths: pathsIn(patchesSoFar(database, row)),
      complete: layout.missing.length === 0,
    }));
    if (!place || state === "submitted" || state === "unlisted") return [];
    const author = { name: "", email: sender };
    const patchCount = layout.parts.length + layout.missing.length || null;
    const head = { id: null, title, version, author, patchCount, receivedAt: arrivedAt };
    return [{ ...head, state, reason: sentence(reason ?? state), ...place }];
  });
  return {
    incomplete: items.filter(({ state }) => state !== "refused"),
    refused: items.filter(({ state }) => state === "refused"),
  };
}
