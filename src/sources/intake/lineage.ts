import { aliasOf } from "../../mail/authors.js";
import { isPull, versionKeys } from "../../mail/pulls.js";
import { changeIdOf, type Series, stableTarget } from "../../mail/submission.js";
import { digest } from "../../model/digest.js";
import type { Database } from "../../store/database.js";
import {
  type SeriesRow,
  seriesInLineage,
  seriesWithChangeId,
  seriesWithTitles,
} from "../../store/intake/series.js";

/** Each key includes the sender, so that nobody can join another's series. */
export function titleKeys(sender: string, series: Series): string[] {
  const titles =
    series.cover && isPull(series)
      ? versionKeys(series.cover)
      : [series.title, ...series.parts.map((part) => part.title)].map((title) => title.toLowerCase());
  return [...new Set(titles)].map((title) => digest(sender, stableTarget(series), title));
}

/** `own` is the lineage that the series has by itself. The sender's own address goes before a relay's. */
export function lineageOf(database: Database, row: SeriesRow, series: Series, own: string): string {
  const earlier = earlierLineage(database, row, series, row.sender);
  const [first] = series.own;
  if (earlier || !first || seriesInLineage(database, own, 1).some(({ direct }) => !direct))
    return earlier ?? own;
  return earlierLineage(database, row, series, aliasOf(first.posted)) ?? own;
}

/**
 * Versions of a series may change their title and their first patch. Another version is one that shares b4's
 * change-id or at least half of the titles; a patch that was split off to go in by itself is not.
 */
function earlierLineage(database: Database, row: SeriesRow, series: Series, sender: string): string | null {
  const changeId = changeIdOf(series);
  const sameChange = changeId ? seriesWithChangeId(database, changeId) : [];
  const byTitle = seriesWithTitles(database, titleKeys(sender, series)).flatMap(({ row: other, shared }) => {
    const size = Math.max(row.layout.total, other.layout.total);
    const isAlike = other.title === row.title || shared * 2 >= size;
    return other.version !== row.version && isAlike ? [other] : [];
  });
  // A forgery with the titles of two series would make one the next version of the other.
  const counts = (other: SeriesRow): boolean => other.sender === sender && (row.direct || !other.direct);
  return [...sameChange, ...byTitle].find(counts)?.lineage ?? null;
}
