const MESSAGE_COLUMNS =
  "key, message_id, sender, role, parent, total, sent_at, patch_id, lists, series_id, arrived_at, stored_at, posting";

export const INTAKE_UPGRADE = `
-- SQLite cannot widen a UNIQUE, and dropping a table takes along what refers to it, so both are made anew.
CREATE TABLE new_mail_messages (
  key INTEGER PRIMARY KEY,
  message_id TEXT NOT NULL,
  sender TEXT NOT NULL,
  -- Empty for a sender's first message with this Message-ID, and a digest for each different one after it.
  variant TEXT NOT NULL DEFAULT '',
  role TEXT NOT NULL CHECK (role IN ('patch', 'cover', 'reply', 'other')),
  parent TEXT,
  total INTEGER,
  sent_at INTEGER NOT NULL,
  patch_id TEXT,
  lists TEXT NOT NULL,
  series_id TEXT,
  arrived_at INTEGER NOT NULL,
  stored_at INTEGER NOT NULL,
  posting TEXT NOT NULL,
  UNIQUE (message_id, sender, variant)
) STRICT;
CREATE TABLE new_mail_contents (
  message_key INTEGER PRIMARY KEY REFERENCES new_mail_messages ON DELETE CASCADE,
  document BLOB NOT NULL
) STRICT;
INSERT INTO new_mail_messages (${MESSAGE_COLUMNS}) SELECT ${MESSAGE_COLUMNS} FROM mail_messages;
INSERT INTO new_mail_contents SELECT message_key, document FROM mail_contents;
DROP TABLE mail_contents;
DROP TABLE mail_messages;
ALTER TABLE new_mail_messages RENAME TO mail_messages;
ALTER TABLE new_mail_contents RENAME TO mail_contents;
CREATE INDEX mail_messages_by_parent ON mail_messages (parent) WHERE parent IS NOT NULL;
CREATE INDEX mail_messages_by_time ON mail_messages (sender, total, sent_at) WHERE total IS NOT NULL;
CREATE INDEX mail_messages_by_patch ON mail_messages (patch_id) WHERE patch_id IS NOT NULL;
CREATE INDEX mail_messages_by_series ON mail_messages (series_id) WHERE series_id IS NOT NULL;
CREATE INDEX mail_messages_by_age ON mail_messages (stored_at);

-- 1 when some of its own messages did not come through the list.
ALTER TABLE mail_series ADD COLUMN direct INTEGER NOT NULL DEFAULT 0;
CREATE INDEX mail_series_by_lineage ON mail_series (lineage, direct) WHERE lineage IS NOT NULL;
-- public-inbox dates a message that has no Received header by its sender's clock.
UPDATE mail_series SET arrived_at = updated_at WHERE arrived_at > updated_at;

-- The first later posting that took its place, also where it had been tested by then.
ALTER TABLE submissions ADD COLUMN superseded_by TEXT;
UPDATE submissions SET superseded_by = (
  SELECT id FROM submissions later
  WHERE later.lineage = submissions.lineage AND later.rowid > submissions.rowid
    AND (later.version > submissions.version
      OR later.version = submissions.version AND later.content_key != submissions.content_key)
  ORDER BY later.rowid LIMIT 1);
`;
