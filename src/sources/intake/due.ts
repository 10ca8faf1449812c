import { describeMissing } from "../../mail/assemble.js";
import { messageOf } from "../../model/errors.js";
import { dueSeries, getSeries, putSeries, type SeriesRow } from "../../store/intake/series.js";
import { fetchThreadMail, seriesAround } from "../public-inbox-thread.js";
import { type IntakeContext, release } from "./release.js";
import { takeArchived } from "./take.js";

const BATCH = 20;
const SHORTEST_PAUSE = 1000;

/** Deals with the series whose wait is over. Returns whether there were any. */
export async function handleDueSeries(
  context: IntakeContext,
  signal: AbortSignal,
  now = Date.now(),
): Promise<boolean> {
  const { database } = context;
  const settings = context.config.intake;
  const due = dueSeries(database, now, BATCH);
  let problem: string | null = null;
  for (const asked of due) {
    // One failure stands for the batch, so that a dead archive holds up no series for long.
    problem ??= await askArchive(context, asked, signal, now);
    if (signal.aborted) return false;
    // What came meanwhile may have completed or replaced it.
    const row = getSeries(database, asked.id);
    if (!row || row.dueAt === null || row.dueAt > now) continue;
    if (row.state === "waiting") {
      release(context, row, now);
      continue;
    }
    const reason = `it lacks ${describeMissing(row.layout)}${problem ? `, and ${problem}` : ""}`;
    const expiry = row.updatedAt + settings.expireAfter * 1000;
    if (now >= expiry) {
      context.log.warn({ messageId: row.messageId, reason }, "a series expired");
      putSeries(database, { ...row, state: "expired", reason, dueAt: null });
    } else {
      const pause = Math.max(2 * (now - row.updatedAt), SHORTEST_PAUSE);
      putSeries(database, {
        ...row,
        reason,
        dueAt: settings.archive ? Math.min(now + pause, expiry) : expiry,
      });
    }
  }
  return due.length > 0;
}

/** Takes the series' own messages from its thread, and what a partial reroll needs. Returns what went wrong. */
async function askArchive(
  context: IntakeContext,
  row: SeriesRow,
  signal: AbortSignal,
  now: number,
): Promise<string | null> {
  const { archive } = context.config.intake;
  if (!archive) return null;
  try {
    const thread = (await fetchThreadMail(archive, row.messageId, signal)) ?? [];
    const series = seriesAround(thread, row.messageId).find(({ own }) => own[0]?.sender === row.sender);
    if (!series) return null;
    const discussion = series.reroll ? thread.filter(({ role }) => role === "reply") : [];
    const earlier = series.reroll
      ? thread.filter((mail) => mail.sender === row.sender && mail.total === series.total)
      : [];
    takeArchived(context, [...series.own, ...earlier, ...discussion], now);
    return null;
  } catch (error) {
    if (!signal.aborted)
      context.log.warn({ messageId: row.messageId, problem: messageOf(error) }, "the archive failed");
    return messageOf(error);
  }
}
