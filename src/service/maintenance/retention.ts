import { stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pruneSeriesBranches } from "../../git/repository/series-branches.js";
import { dropDigestMails } from "../../store/digest/mails.js";
import { dropTaggedReplies } from "../../store/digest/review-tags.js";
import { pruneIntake } from "../../store/intake/intake.js";
import { pruneReviewTables } from "../../store/intake/review.js";
import { dropHistory, dropLogs, dropSeries, dropWorkers, oldestSeriesAt } from "../../store/retention.js";
import { hasRunDueBefore } from "../../store/runs/runs.js";
import { DAY_MS } from "../../store/time.js";
import { storeBytes } from "../../store/views/status.js";
import type { ServiceContext } from "../context.js";
import { collectGarbage } from "./repository.js";

/** Collecting walks a kernel's whole history, which takes minutes. */
const COLLECT_EVERY_SECONDS = 7 * 86_400;

/** Drops what is past its time and then, while the store is over its budget, the oldest of the rest. */
export async function enforceRetention(context: ServiceContext, now = Date.now()): Promise<void> {
  const { database, git, config, log, signal } = context;
  const { retention } = config;
  const drop = async (batch: () => number): Promise<number> => {
    let total = 0;
    for (let count = batch(); count > 0 && !signal.aborted; count = batch()) {
      total += count;
      await new Promise(setImmediate);
    }
    return total;
  };
  const overBudget = (): boolean => storeBytes(database) > retention.storeBudget;
  const dropMail = (before: number): void => {
    pruneIntake(database, before);
    dropTaggedReplies(database, before);
  };

  let logs = await drop(() => dropLogs(database, now - retention.logs * 1000));
  let series = await drop(() => dropSeries(database, now - retention.series * 1000));
  dropHistory(database, now - retention.series * 1000);
  dropMail(now - retention.series * 1000);
  dropDigestMails(database, now);
  dropWorkers(database, now - DAY_MS);
  logs += await drop(() => (overBudget() ? dropLogs(database, now) : 0));
  series += await drop(() => {
    const count = overBudget() ? dropSeries(database, now) : 0;
    if (count > 0) dropMail(oldestSeriesAt(database) ?? now);
    return count;
  });
  pruneReviewTables(database);
  const branches = await pruneSeriesBranches(git, retention.branches);
  if (logs + series + branches > 0) log.info({ logs, series, branches }, "pruned");
  await collectIfDue(context, now);
}

async function collectIfDue({ database, git, config, signal }: ServiceContext, now: number): Promise<void> {
  const seconds = Math.min(COLLECT_EVERY_SECONDS, config.retention.branches);
  const stamp = join(git.directory, "collected");
  const last = await stat(stamp).catch(() => null);
  if (last && now - last.mtimeMs < seconds * 1000) return;
  // Such a run may have lost its branch, and still needs the commits.
  if (hasRunDueBefore(database, now - config.retention.branches * 1000)) return;
  await writeFile(stamp, "");
  if (last) await collectGarbage(git, { graceSeconds: seconds, signal });
}
