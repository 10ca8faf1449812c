import { isDeepStrictEqual } from "node:util";
import type { IntakeSettings } from "../../config/sections/list-sources.js";
import { type Assembly, assemble, describeMissing } from "../../mail/assemble.js";
import { parentOf } from "../../mail/posting.js";
import { asPull, isPull, pullsAmong } from "../../mail/pulls.js";
import { submissionId } from "../../mail/submission.js";
import { isDirect } from "../../mail/supersede.js";
import { dropIfEmpty, getSeries, putSeries, type SeriesRow, setMembers } from "../../store/intake/series.js";
import { neighbourhood } from "./neighbourhood.js";
import { type IntakeContext, release } from "./release.js";
import type { StoredPosting } from "./stored.js";

const keysOf = (postings: StoredPosting[]): number[] => postings.map(({ key }) => key);

type SeriesState = Pick<SeriesRow, "state" | "reason" | "dueAt">;

/** Assembles again around these messages, stores what changed, and submits what is ready. */
export function reconcile(context: IntakeContext, seeds: StoredPosting[], now: number): void {
  const bySender = new Map<string, StoredPosting[]>();
  for (const seed of seeds) bySender.set(seed.sender, [...(bySender.get(seed.sender) ?? []), seed]);
  for (const [sender, own] of bySender) {
    const postings = neighbourhood(context.database, sender, own);
    const known = new Set(postings.map(({ id }) => id));
    const changed = new Set(keysOf(own));
    const assembled = assemble(postings);
    // A pull request from before any host was allowed stays as it is, whatever comes into its thread.
    const fresh = postings.filter(({ key, seriesId }) => changed.has(key) || seriesId !== null);
    const all = [
      ...assembled,
      ...(context.config.pulls.hosts.length > 0 ? pullsAmong(fresh, assembled) : []),
    ];
    for (const series of all) store(context, series, { known, changed }, now);

    const placed = new Set(all.flatMap((series) => series.own));
    const loose = postings.filter((posting) => posting.seriesId !== null && !placed.has(posting));
    if (loose.length > 0) setMembers(context.database, null, keysOf(loose));
    const current = new Set(all.map(submissionId));
    const pulls = postings.filter(({ asksToPull }) => asksToPull).map((one) => submissionId(asPull(one)));
    for (const id of new Set([...postings.map(({ seriesId }) => seriesId), ...pulls])) {
      if (id !== null && !current.has(id)) dropIfEmpty(context.database, id);
    }
  }
}

function store(
  context: IntakeContext,
  series: Assembly<StoredPosting>,
  { known, changed }: { known: Set<string>; changed: Set<number> },
  now: number,
): void {
  const { database, config } = context;
  const { own, cover, parts, total, missing } = series;
  const id = submissionId(series);
  const old = getSeries(database, id);
  const layout = { cover: cover?.key ?? null, parts: keysOf(parts), own: keysOf(own), total, missing };
  const touched = own.some(({ key, seriesId }) => changed.has(key) || seriesId !== id);
  if (!touched && isDeepStrictEqual(old?.layout, layout)) return;

  const lists = [...new Set(own.flatMap((posting) => posting.lists))];
  const decided = old?.state === "submitted" || old?.state === "refused";
  const row: SeriesRow = {
    id,
    sender: own[0]?.sender ?? "",
    title: series.title,
    version: series.version,
    messageId: own[0]?.id ?? "",
    lists,
    lineage: old?.lineage ?? null,
    changeId: old?.changeId ?? null,
    arrivedAt: Math.max(...own.map(({ arrivedAt }) => arrivedAt)),
    updatedAt: now,
    layout,
    direct: isDirect(series),
    ...(decided
      ? { state: old.state, reason: old.reason, dueAt: null }
      : stateOf(series, lists, known, config.intake, now)),
  };
  putSeries(database, row);
  setMembers(database, id, layout.own);
  // Submitting again tells the coordinator of a further list.
  if (row.state === "submitted" || (row.state === "waiting" && row.dueAt === now)) release(context, row, now);
}

function stateOf(
  series: Assembly<StoredPosting>,
  lists: string[],
  known: Set<string>,
  settings: IntakeSettings,
  now: number,
): SeriesState {
  const wait = (seconds: number, reason: string): SeriesState => ({
    state: "waiting",
    reason,
    dueAt: now + seconds * 1000,
  });
  if (lists.length === 0) return { state: "unlisted", reason: null, dueAt: null };
  if (!series.complete) {
    const seconds = settings.archive ? Math.min(settings.settle, settings.expireAfter) : settings.expireAfter;
    return { ...wait(seconds, `it lacks ${describeMissing(series)}`), state: "incomplete" };
  }
  if (isDirect(series) && series.own.some((posting) => !posting.direct && posting.lists.length > 0)) {
    return wait(settings.rerollWait, "some of it did not come through the list, whose copy may follow");
  }
  if (isPull(series)) {
    const seconds = series.cover?.number === 0 ? settings.rerollWait : settings.settle;
    return wait(seconds, "patches may follow that have this pull request as their cover letter");
  }
  if (series.reroll) {
    // A whole new version starts with part 1; one that starts later was meant to be partial.
    const seconds = series.own[0]?.number === 1 ? settings.rerollWait : settings.settle;
    return wait(seconds, "more parts of this version may follow");
  }
  if (series.guessed) return wait(settings.settle, "it is not threaded, so a better fit may follow");
  return awaitsCover(series, known)
    ? wait(settings.settle, "its cover letter may follow")
    : wait(0, "it is ready");
}

/** The parts answer a message that has not come, which is likely to be a cover letter that names the base. */
function awaitsCover({ cover, parts }: Assembly<StoredPosting>, known: Set<string>): boolean {
  const [first] = parts;
  if (cover || !first || first.total === null || parts.some((part) => part.namesBase)) return false;
  const parent = parentOf(first);
  return parent !== undefined && !known.has(parent);
}
