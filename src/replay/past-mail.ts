import { pino } from "pino";
import type { Config } from "../config/schema.js";
import { listFiles } from "../mail/files.js";
import { splitMbox } from "../mail/mbox.js";
import { openFile } from "../mail/saved-file.js";
import { hasCode, messageOf, UsageError } from "../model/errors.js";
import type { Submission } from "../model/submission.js";
import { handleDueSeries } from "../sources/intake/due.js";
import type { IntakeContext } from "../sources/intake/release.js";
import { loadSeries } from "../sources/intake/stored.js";
import { type Delivery, takeBatch } from "../sources/intake/take.js";
import type { Database } from "../store/database.js";
import { refusedMessages, untestedSeries } from "../store/intake/intake.js";
import { getSeries } from "../store/intake/series.js";

const BATCH = 100;
const ALL = Number.MAX_SAFE_INTEGER;

export interface PastSeries {
  submission: Submission;
  messageId: string;
  /** When its last message was sent, in milliseconds since 1970. */
  sentAt: number;
}

export interface PastMail {
  messages: number;
  /** Oldest first. */
  series: PastSeries[];
  /** Series that `serve` would never have tested, such as those that lack a part. */
  incomplete: { subject: string; version: number; messageId: string; reason: string }[];
  refused: { place: string; reason: string }[];
}

/** Takes saved mail in as `serve` takes a list's. `database` then holds it, for finding prerequisites. */
export async function readPastMail(
  path: string,
  { database, config, list }: { database: Database; config: Config; list: string },
): Promise<PastMail> {
  const submissions = new Map<string, Submission>();
  const context: IntakeContext = {
    database,
    log: pino({ level: "silent" }),
    // Weeks of mail arrive within seconds here, and no archive is asked for what is missing.
    config: { ...config, intake: { ...config.intake, archive: undefined, seriesPerSenderPerHour: ALL } },
    submit: (submission) => void submissions.set(submission.id, submission),
  };
  let messages = 0;
  for await (const deliveries of batchesOf(path)) {
    messages += deliveries.length;
    await takeBatch(context, { list, deliveries });
  }
  const { signal } = new AbortController();
  const { expireAfter, rerollWait, settle } = config.intake;
  const afterEveryWait = Date.now() + 1000 * Math.ceil(expireAfter + rerollWait + settle);
  while (await handleDueSeries(context, signal, afterEveryWait));

  const refused = refusedMessages(database, ALL).map(({ place, reason }) => ({ place, reason }));
  if (refused.length === messages) throw new UsageError(`${nameOf(path)} holds no mail`);
  return {
    messages,
    series: [...submissions.values()]
      .flatMap((submission) => dated(database, submission) ?? [])
      .sort((a, b) => a.sentAt - b.sentAt || a.submission.version - b.submission.version),
    incomplete: untestedSeries(database, ALL).map(({ title, version, messageId, reason }) => ({
      subject: title,
      version,
      messageId,
      reason: reason ?? "",
    })),
    refused,
  };
}

/** Null for a grouping that later mail replaced. */
function dated(database: Database, submission: Submission): PastSeries | null {
  const row = getSeries(database, submission.id);
  const series = row && loadSeries(database, row);
  if (!series) return null;
  return {
    submission,
    messageId: row.messageId,
    sentAt: 1000 * Math.max(...series.own.map(({ time }) => time)),
  };
}

async function* batchesOf(path: string): AsyncGenerator<Delivery[]> {
  let batch: Delivery[] = [];
  try {
    for (const file of await listFiles(path)) {
      let count = 0;
      for await (const { bytes } of splitMbox(openFile(file))) {
        batch.push({ place: `message ${++count} of ${nameOf(file)}`, arrivedAt: Date.now(), raw: bytes });
        if (batch.length < BATCH) continue;
        yield batch;
        batch = [];
      }
    }
  } catch (error) {
    const cause = hasCode(error, "ENOENT") ? "there is no such file" : messageOf(error);
    throw new UsageError(`cannot read ${nameOf(path)}: ${cause}`);
  }
  yield batch;
}

function nameOf(path: string): string {
  return path === "-" ? "standard input" : path;
}
