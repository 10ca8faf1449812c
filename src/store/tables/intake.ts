/** Times are milliseconds since 1970, except `sent_at`, which is the sender's own in seconds. */
export const INTAKE_TABLES = `
CREATE TABLE mail_cursors (
  source TEXT PRIMARY KEY,
  document TEXT NOT NULL
) STRICT;

-- Keyed by sender too, so that nobody can take another's Message-ID first.
CREATE TABLE mail_messages (
  key INTEGER PRIMARY KEY,
  message_id TEXT NOT NULL,
  sender TEXT NOT NULL,
  role TEXT NOT NULL CHECK (role IN ('patch', 'cover', 'reply', 'other')),
  parent TEXT,
  total INTEGER,
  sent_at INTEGER NOT NULL,
  patch_id TEXT,
  -- A JSON array of the watched lists that carried it. Empty when it came from the archive.
  lists TEXT NOT NULL,
  -- The series in which it was posted.
  series_id TEXT,
  -- When the mail server or the archive got it.
  arrived_at INTEGER NOT NULL,
  stored_at INTEGER NOT NULL,
  posting TEXT NOT NULL,
  UNIQUE (message_id, sender)
) STRICT;
CREATE INDEX mail_messages_by_parent ON mail_messages (parent) WHERE parent IS NOT NULL;
CREATE INDEX mail_messages_by_time ON mail_messages (sender, total, sent_at) WHERE total IS NOT NULL;
CREATE INDEX mail_messages_by_patch ON mail_messages (patch_id) WHERE patch_id IS NOT NULL;
CREATE INDEX mail_messages_by_series ON mail_messages (series_id) WHERE series_id IS NOT NULL;
CREATE INDEX mail_messages_by_age ON mail_messages (stored_at);

-- The parsed message, as deflated JSON. Replies have none.
CREATE TABLE mail_contents (
  message_key INTEGER PRIMARY KEY REFERENCES mail_messages ON DELETE CASCADE,
  document BLOB NOT NULL
) STRICT;

CREATE TABLE mail_series (
  -- The id of its submission.
  id TEXT PRIMARY KEY,
  state TEXT NOT NULL
    CHECK (state IN ('incomplete', 'expired', 'waiting', 'submitted', 'refused', 'unlisted')),
  reason TEXT,
  sender TEXT NOT NULL,
  title TEXT NOT NULL,
  version INTEGER NOT NULL,
  message_id TEXT NOT NULL,
  lists TEXT NOT NULL,
  lineage TEXT,
  change_id TEXT,
  arrived_at INTEGER NOT NULL,
  -- When it last gained a message.
  updated_at INTEGER NOT NULL,
  -- When to look at it again.
  due_at INTEGER,
  -- Its messages, by key.
  layout TEXT NOT NULL
) STRICT;
CREATE INDEX mail_series_by_state ON mail_series (state, updated_at);
CREATE INDEX mail_series_by_due ON mail_series (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX mail_series_by_sender ON mail_series (sender, arrived_at);
CREATE INDEX mail_series_by_change ON mail_series (change_id) WHERE change_id IS NOT NULL;

-- The titles of submitted series and of their patches, by which a new version finds the one before.
CREATE TABLE mail_titles (
  title_key TEXT NOT NULL,
  series_id TEXT NOT NULL REFERENCES mail_series ON DELETE CASCADE,
  PRIMARY KEY (title_key, series_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX mail_titles_by_series ON mail_titles (series_id);

-- Replies that have yet to be read for commands.
CREATE TABLE mail_replies (
  key INTEGER PRIMARY KEY,
  list TEXT NOT NULL,
  attempts INTEGER NOT NULL DEFAULT 0,
  due_at INTEGER NOT NULL,
  raw BLOB NOT NULL
) STRICT;
CREATE INDEX mail_replies_by_due ON mail_replies (due_at);

CREATE TABLE mail_refusals (
  list TEXT NOT NULL,
  -- Where the message still is: its mailbox and UID, or its commit.
  place TEXT NOT NULL,
  subject TEXT,
  reason TEXT NOT NULL,
  refused_at INTEGER NOT NULL,
  PRIMARY KEY (list, place)
) STRICT;
`;
