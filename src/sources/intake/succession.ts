import type { Config, ListConfig } from "../../config/schema.js";
import { asPull, replacesPull } from "../../mail/pulls.js";
import { type Series, submissionId } from "../../mail/submission.js";
import { type Arrival, isReroll, sharesListId } from "../../mail/supersede.js";
import { cameThrough, isCheckable } from "../../policy/provenance.js";
import type { Database } from "../../store/database.js";
import { type SeriesRow, seriesInLineage } from "../../store/intake/series.js";
import type { Succession } from "../../store/runs/submissions.js";
import { loadSeries } from "./stored.js";

/** Bounds the cost of a flood under one title. Older postings have long been tested or superseded. */
const MAX_COMPARED = 20;

type Stored = Arrival & { row: SeriesRow };

/** Which postings of its lineage a series supersedes, and which supersedes it. */
export function successionOf(
  { database, config }: { database: Database; config: Config },
  row: SeriesRow,
  series: Series,
  lineage: string,
): Succession {
  const own = arrivalOf(row, series);
  const others = seriesInLineage(database, lineage, MAX_COMPARED).flatMap((other) => {
    const loaded = other.id !== row.id && loadSeries(database, other);
    return loaded ? [arrivalOf(other, loaded)] : [];
  });
  const supersedes = (next: Stored, old: Stored): boolean =>
    cameThroughList(next, old, config) && isReroll(next, old);
  const successor = others.findLast((other) => supersedes(other, own));
  // It then supersedes nothing, so that wrong clocks cannot make a ring in which none is tested.
  const older = successor ? [] : others.filter((other) => supersedes(own, other));
  const pull = series.cover && replacesPull(series) ? [submissionId(asPull(series.cover))] : [];
  return {
    supersedes: [...older.map((other) => other.row.id), ...pull],
    supersededBy: successor?.row.id ?? null,
  };
}

function arrivalOf(row: SeriesRow, series: Series): Stored {
  return { row, series, arrivedAt: row.arrivedAt, order: Math.min(...row.layout.own) };
}

function cameThroughList(next: Stored, old: Stored, config: Config): boolean {
  const checkable = ({ row }: Stored): ListConfig[] =>
    config.lists.filter((list) => row.lists.includes(list.name) && isCheckable(list));
  const carriedNext = (list: ListConfig): boolean =>
    next.series.own.some(({ posted }) => cameThrough(posted, list, config));
  if (checkable(next).length > 0) return !next.row.direct && checkable(next).some(carriedNext);
  // A list with nothing to check does not overrule one that has.
  if (checkable(old).length > 0) return false;
  const movedToAnotherList = !next.row.lists.some((name) => old.row.lists.includes(name));
  return (movedToAnotherList && !next.row.direct) || sharesListId(next.series, old.series);
}
