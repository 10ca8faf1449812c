/** Times are milliseconds since 1970. */
export const MAIL_POLICY_TABLES = `
CREATE TABLE mail_ledger (
  message_id TEXT PRIMARY KEY,
  submission_id TEXT NOT NULL REFERENCES submissions ON DELETE CASCADE,
  thread TEXT NOT NULL,
  recipient TEXT NOT NULL,
  released_at INTEGER
) STRICT;
CREATE INDEX mail_ledger_by_time ON mail_ledger (released_at);
CREATE INDEX mail_ledger_by_submission ON mail_ledger (submission_id);

-- Who has a reply already, so that another try for a deferred recipient leaves them out.
CREATE TABLE mail_recipients (
  message_id TEXT NOT NULL,
  address TEXT NOT NULL,
  accepted_at INTEGER NOT NULL,
  PRIMARY KEY (message_id, address)
) STRICT;

CREATE TABLE symptoms (
  symptom TEXT NOT NULL,
  sender TEXT NOT NULL,
  seen_at INTEGER NOT NULL,
  PRIMARY KEY (symptom, sender)
) STRICT;

CREATE TABLE opt_outs (
  target TEXT PRIMARY KEY,
  requested_by TEXT NOT NULL,
  created_at INTEGER NOT NULL
) STRICT;

CREATE TABLE mail_commands (
  message_id TEXT NOT NULL,
  submission_id TEXT NOT NULL REFERENCES submissions ON DELETE CASCADE,
  sender TEXT NOT NULL,
  command TEXT NOT NULL,
  refusal TEXT,
  retest INTEGER,
  fingerprint TEXT,
  received_at INTEGER NOT NULL,
  PRIMARY KEY (submission_id, message_id, sender, command)
) STRICT;
CREATE INDEX mail_commands_by_fingerprint ON mail_commands (fingerprint);
`;
