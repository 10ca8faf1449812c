/** Times are milliseconds since 1970. The new tables name no series by a foreign key, so a restore can keep them. */
export const SENDING_UPGRADE = `
-- 1 once an operator has approved the payload.
ALTER TABLE outbox ADD COLUMN approved INTEGER NOT NULL DEFAULT 0;
ALTER TABLE mail_ledger ADD COLUMN outbox_key TEXT;

CREATE TABLE mail_tries (
  message_id TEXT PRIMARY KEY,
  -- How often the SMTP server was handed the mail and no answer was recorded.
  unanswered INTEGER NOT NULL,
  tried_at INTEGER NOT NULL
) STRICT;

-- The codes by which someone without a signature confirms a stop, and the mails that carry them.
CREATE TABLE stop_codes (
  code TEXT PRIMARY KEY,
  address TEXT NOT NULL,
  submission_id TEXT NOT NULL,
  list TEXT NOT NULL,
  -- The Message-ID of the mail that said stop.
  request_id TEXT NOT NULL,
  spent INTEGER NOT NULL DEFAULT 0,
  created_at INTEGER NOT NULL,
  attempts INTEGER NOT NULL DEFAULT 0,
  tried_at INTEGER,
  -- Null when no more tries are owed.
  due_at INTEGER
) STRICT;
CREATE INDEX stop_codes_by_address ON stop_codes (address);

-- Mails whose stop or start a restore has kept, and which the sources will bring again.
CREATE TABLE restored_commands (fingerprint TEXT PRIMARY KEY) STRICT;

UPDATE mail_ledger SET outbox_key = (
  SELECT key FROM outbox WHERE submission_id = mail_ledger.submission_id AND destination = 'mail'
    AND instr(payload, CAST('<' || message_id || '>' AS BLOB)) ORDER BY retest);

-- Only an operator could have released a mail that the ledger had not.
UPDATE outbox SET approved = 1
WHERE state = 'pending' AND key IN (SELECT outbox_key FROM mail_ledger WHERE released_at IS NULL);

-- Version 1 kept only the last error. Where that is a lost connection, each try may have delivered the mail.
INSERT INTO mail_tries
SELECT message_id, attempts, due_at FROM mail_ledger JOIN outbox ON key = outbox_key
WHERE state = 'pending' AND (last_error GLOB '*: Connection closed unexpectedly' OR last_error GLOB '*: Timeout'
  OR last_error GLOB '* ECONNRESET' OR last_error GLOB '* EPIPE' OR last_error GLOB 'no answer within *');
`;
