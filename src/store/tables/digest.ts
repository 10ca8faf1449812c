/** Times are milliseconds since 1970. */
export const DIGEST_TABLES = `
-- The replies that give review tags. They name no series, since a reply may come before its patch.
CREATE TABLE tagged_replies (
  message_id TEXT NOT NULL,
  sender TEXT NOT NULL,
  parent TEXT NOT NULL,
  -- A JSON array of the Message-IDs above it.
  ancestors TEXT NOT NULL,
  -- From its first bracket on, and so without "Re:".
  subject TEXT NOT NULL,
  -- A JSON array.
  tags TEXT NOT NULL,
  stored_at INTEGER NOT NULL,
  PRIMARY KEY (message_id, sender)
) STRICT;
CREATE INDEX tagged_replies_by_parent ON tagged_replies (parent);
CREATE INDEX tagged_replies_by_subject ON tagged_replies (subject);
CREATE INDEX tagged_replies_by_age ON tagged_replies (stored_at);

-- One row for each entry of the configuration and day, also where there was nothing to say.
CREATE TABLE digest_mails (
  message_key TEXT PRIMARY KEY,
  created_at INTEGER NOT NULL,
  attempts INTEGER NOT NULL DEFAULT 0,
  -- Both are null when no try is owed.
  due_at INTEGER,
  payload BLOB
) STRICT;

-- The restores that could not tell what had gone out since the backup.
CREATE TABLE lossy_restores (restored_at INTEGER PRIMARY KEY) STRICT;
`;
