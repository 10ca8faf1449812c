import { aliasOf } from "../../mail/authors.js";
import { type Series, stableTarget } from "../../mail/submission.js";
import { digest } from "../../model/digest.js";
import type { Database } from "../../store/database.js";
import { type SeriesRow, seriesWithChangeId, seriesWithTitles } from "../../store/intake-series.js";

/** Each key includes the sender, so that nobody can join another's series. */
export function titleKeys(sender: string, series: Series): string[] {
  const titles = [series.title, ...series.parts.map((part) => part.title)].map((title) =>
    title.toLowerCase(),
  );
  return [...new Set(titles)].map((title) => digest(sender, stableTarget(series), title));
}

/**
 * Versions of a series may change their title and their first patch. Another version is one that shares b4's
 * change-id or at least half of the titles; a patch that was split off to go in by itself is not.
 */
export function earlierLineage(
  database: Database,
  row: SeriesRow,
  series: Series,
  changeId: string | null,
): string | null {
  const senders = [row.sender, ...series.own.slice(0, 1).map(({ posted }) => aliasOf(posted))];
  const titles = senders.flatMap((sender) => titleKeys(sender, series));
  const sameChange = changeId ? seriesWithChangeId(database, changeId) : [];
  const byTitle = seriesWithTitles(database, titles).flatMap(({ row: other, shared }) => {
    const size = Math.max(row.layout.total, other.layout.total);
    const isAlike = other.title === row.title || shared * 2 >= size;
    return other.version !== row.version && isAlike ? [other] : [];
  });
  // A forgery with the titles of two series would make one the next version of the other.
  const counts = (other: SeriesRow): boolean =>
    senders.includes(other.sender) && (row.direct || !other.direct);
  return [...sameChange, ...byTitle].find(counts)?.lineage ?? null;
}
