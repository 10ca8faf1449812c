import type { IntakeSettings } from "../../config/sections/list-sources.js";
import { changeIdOf, type Series, stableTarget, toSubmission } from "../../mail/submission.js";
import { digest } from "../../model/digest.js";
import { messageOf } from "../../model/errors.js";
import type { Database } from "../../store/database.js";
import {
  addTitles,
  countSubmitted,
  putSeries,
  type SeriesRow,
  seriesWithChangeId,
  seriesWithTitles,
} from "../../store/intake-series.js";
import type { SourceContext } from "../source.js";
import { loadSeries } from "./stored.js";

export interface IntakeContext extends Pick<SourceContext, "database" | "log" | "submit"> {
  settings: IntakeSettings;
}

const HOUR = 3_600_000;
const RETRY_AFTER = 60_000;

/** Submits a complete series, or records why not. A failure here holds up no other series. */
export function release(context: IntakeContext, row: SeriesRow, now: number): void {
  const { database, log } = context;
  try {
    database.transaction(() => submitOrRefuse(context, row));
  } catch (error) {
    log.error({ err: error, messageId: row.messageId }, "could not submit a series");
    const reason = `it could not be queued: ${messageOf(error)}`;
    putSeries(database, { ...row, state: "waiting", reason, dueAt: now + RETRY_AFTER });
  }
}

function submitOrRefuse({ database, log, settings, submit }: IntakeContext, row: SeriesRow): void {
  const refuse = (reason: string): void => {
    log.warn({ messageId: row.messageId, reason }, "refused a series");
    putSeries(database, { ...row, state: "refused", reason, dueAt: null });
  };
  const isNew = row.state !== "submitted";
  const limit = settings.seriesPerSenderPerHour;
  if (isNew && countSubmitted(database, row.sender, row.arrivedAt - HOUR, row.arrivedAt) >= limit) {
    refuse(`its sender is past the limit of ${limit} series in an hour`);
    return;
  }
  const series = loadSeries(database, row);
  if (!series) {
    if (isNew) refuse("the parts that it takes from an earlier version are no longer stored");
    return;
  }
  const submission = toSubmission(series, row.lists);
  const changeId = changeIdOf(series);
  const titles = titleKeys(row.sender, series);
  const lineage = row.lineage ?? earlierLineage(database, row, changeId, titles) ?? submission.lineage;
  submit({ ...submission, lineage });
  putSeries(database, { ...row, state: "submitted", reason: null, dueAt: null, lineage, changeId });
  addTitles(database, row.id, titles);
}

/** Each key includes the sender, so that nobody can join, and so cancel, another's series. */
function titleKeys(sender: string, series: Series): string[] {
  const titles = [series.title, ...series.parts.map((part) => part.title)].map((title) =>
    title.toLowerCase(),
  );
  return [...new Set(titles)].map((title) => digest(sender, stableTarget(series), title));
}

/**
 * Versions of a series may change their title and their first patch. Another version is one that shares b4's
 * change-id or at least half of the titles; a patch that was split off to go in by itself is not.
 */
function earlierLineage(
  database: Database,
  row: SeriesRow,
  changeId: string | null,
  titles: string[],
): string | null {
  const sameChange = changeId ? seriesWithChangeId(database, changeId) : [];
  const byTitle = seriesWithTitles(database, titles).flatMap(({ row: other, shared }) => {
    const size = Math.max(row.layout.total, other.layout.total);
    const isAlike = other.title === row.title || shared * 2 >= size;
    return other.version !== row.version && isAlike ? [other] : [];
  });
  return [...sameChange, ...byTitle].find(({ sender }) => sender === row.sender)?.lineage ?? null;
}
