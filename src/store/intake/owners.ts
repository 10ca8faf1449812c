import type { Database } from "../database.js";

/** The forms of `git send-email` and `git format-patch --thread`, in which the next part's id can be guessed. */
const GIT_MESSAGE_ID = /^(?:\d{14}\.\d+-\d+-|\w+\.\d+\.git\.|\d+-\d+-\d+-git-send-email-)(.+)$/;

/**
 * The submitted or complete series that a Message-ID may mean, the likeliest first: what came through the list,
 * then that of the sender whom the id itself names, then the first to arrive. Date has no say, being the sender's.
 */
export function seriesWithMessage(database: Database, messageId: string): string[] {
  return database.column(
    `SELECT id FROM mail_messages message JOIN mail_series ON id = series_id
     WHERE message.message_id = ? AND state NOT IN ('incomplete', 'expired')
     ORDER BY coalesce(posting ->> 'direct', 0), message.sender != ?, key`,
    [messageId, GIT_MESSAGE_ID.exec(messageId)?.[1]?.toLowerCase() ?? ""],
  );
}
