import type { Config } from "../../config/schema.js";
import { changeIdOf, toSubmission } from "../../mail/submission.js";
import { messageOf } from "../../model/errors.js";
import { addTitles, countSubmitted, putSeries, type SeriesRow } from "../../store/intake/series.js";
import type { SourceContext } from "../source.js";
import { lineageOf, titleKeys } from "./lineage.js";
import { loadSeries } from "./stored.js";
import { successionOf } from "./succession.js";

export interface IntakeContext extends Pick<SourceContext, "database" | "log" | "submit"> {
  config: Config;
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

function submitOrRefuse(context: IntakeContext, row: SeriesRow): void {
  const { database, log, config, submit } = context;
  const refuse = (reason: string): void => {
    log.warn({ messageId: row.messageId, reason }, "refused a series");
    putSeries(database, { ...row, state: "refused", reason, dueAt: null });
  };
  const isNew = row.state !== "submitted";
  const limit = config.intake.seriesPerSenderPerHour;
  if (isNew && countSubmitted(database, row, row.arrivedAt - HOUR, row.arrivedAt) >= limit) {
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
  const lineage = row.lineage ?? lineageOf(database, row, series, submission.lineage);
  submit({ ...submission, lineage }, successionOf(context, row, series, lineage));
  putSeries(database, { ...row, state: "submitted", reason: null, dueAt: null, lineage, changeId });
  addTitles(database, row.id, titleKeys(row.sender, series));
}
