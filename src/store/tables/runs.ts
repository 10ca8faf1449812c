/** Times are milliseconds since 1970. Large values have tables of their own, so that lists scan quickly. */
export const RUN_TABLES = `
CREATE TABLE submissions (
  id TEXT PRIMARY KEY,
  lineage TEXT NOT NULL,
  version INTEGER NOT NULL,
  title TEXT NOT NULL,
  author_name TEXT NOT NULL,
  author_email TEXT NOT NULL,
  origin TEXT NOT NULL,
  -- A JSON array of the watched lists that carried it.
  lists TEXT NOT NULL,
  -- Of the cover letter, or else of the first patch.
  message_id TEXT,
  -- For commits, null until they have been counted.
  patch_count INTEGER,
  -- The same for an unchanged resend.
  content_key TEXT NOT NULL,
  state TEXT NOT NULL CHECK (state IN ('waiting', 'testing', 'done', 'cancelled', 'superseded')),
  -- Of the latest decided run.
  verdict TEXT,
  reason TEXT,
  received_at INTEGER NOT NULL,
  -- When the first verdict came.
  decided_at INTEGER
) STRICT;
CREATE INDEX submissions_by_time ON submissions (received_at);
CREATE INDEX submissions_by_lineage ON submissions (lineage, version);
CREATE INDEX submissions_by_verdict ON submissions (verdict, received_at);
CREATE INDEX submissions_by_state ON submissions (state, received_at);
CREATE INDEX submissions_by_author ON submissions (author_email, received_at);
CREATE INDEX submissions_by_content ON submissions (content_key);

CREATE TABLE submission_documents (
  submission_id TEXT PRIMARY KEY REFERENCES submissions ON DELETE CASCADE,
  document TEXT NOT NULL
) STRICT;

CREATE TABLE submission_messages (
  message_id TEXT NOT NULL,
  submission_id TEXT NOT NULL REFERENCES submissions ON DELETE CASCADE,
  PRIMARY KEY (message_id, submission_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX submission_messages_by_submission ON submission_messages (submission_id);

CREATE TABLE runs (
  id TEXT PRIMARY KEY,
  submission_id TEXT NOT NULL REFERENCES submissions ON DELETE CASCADE,
  -- From 1, and one more for each retest and each retry.
  attempt INTEGER NOT NULL,
  -- 0 for the first answer, and one more for each requested retest.
  retest INTEGER NOT NULL,
  requested_by TEXT,
  requested_base TEXT,
  -- A waiting run has no base yet, and a testing one has its jobs.
  state TEXT NOT NULL CHECK (state IN ('waiting', 'testing', 'decided', 'cancelled')),
  -- How often a coordinator began to place and plan it.
  tries INTEGER NOT NULL DEFAULT 0,
  -- The run whose jobs stand for this one's, after an unchanged resend.
  reused_from TEXT,
  verdict TEXT,
  base_commit TEXT,
  base_tree TEXT,
  created_at INTEGER NOT NULL,
  due_at INTEGER NOT NULL,
  started_at INTEGER,
  finished_at INTEGER,
  document TEXT,
  UNIQUE (submission_id, attempt)
) STRICT;
CREATE INDEX runs_by_state ON runs (state, due_at);

CREATE TABLE reports (
  run_id TEXT PRIMARY KEY REFERENCES runs ON DELETE CASCADE,
  document TEXT NOT NULL
) STRICT;

CREATE TABLE jobs (
  id TEXT PRIMARY KEY,
  run_id TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
  profile TEXT NOT NULL,
  state TEXT NOT NULL CHECK (state IN ('queued', 'running', 'done', 'cancelled')),
  worker TEXT,
  -- What the worker last said it was doing.
  stage TEXT,
  -- The BullMQ queue, and a JSON array of the programs that a worker needs for it.
  queue TEXT NOT NULL DEFAULT '',
  needs TEXT NOT NULL DEFAULT '[]',
  -- 1 when a worker without those programs can still do some of it.
  optional INTEGER NOT NULL DEFAULT 0,
  -- 1 for a job of a long series, which may not take the last free slot.
  long INTEGER NOT NULL DEFAULT 0,
  -- When its turn comes: the time that it was queued, plus a handicap for its sender's load.
  turn_at INTEGER NOT NULL DEFAULT 0,
  -- One more each time it goes back to the queue. Only the latest claim may report.
  claim INTEGER NOT NULL DEFAULT 0,
  -- How many workers went silent while running it.
  losses INTEGER NOT NULL DEFAULT 0,
  queued_at INTEGER NOT NULL,
  started_at INTEGER,
  seen_at INTEGER,
  finished_at INTEGER,
  document TEXT NOT NULL
) STRICT;
CREATE INDEX jobs_by_run ON jobs (run_id);
CREATE INDEX jobs_by_state ON jobs (state, queued_at);

-- An Outcome without its artifacts, as gzipped JSON.
CREATE TABLE outcomes (
  job_id TEXT PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
  document BLOB NOT NULL
) STRICT;

CREATE TABLE artifacts (
  job_id TEXT NOT NULL REFERENCES jobs ON DELETE CASCADE,
  name TEXT NOT NULL,
  bytes INTEGER NOT NULL,
  created_at INTEGER NOT NULL,
  gzipped BLOB NOT NULL,
  PRIMARY KEY (job_id, name)
) STRICT;
CREATE INDEX artifacts_by_time ON artifacts (created_at);

CREATE TABLE outbox (
  -- Derived from the submission, the destination and the retest number.
  key TEXT PRIMARY KEY,
  submission_id TEXT NOT NULL REFERENCES submissions ON DELETE CASCADE,
  run_id TEXT NOT NULL,
  destination TEXT NOT NULL,
  retest INTEGER NOT NULL,
  state TEXT NOT NULL
    CHECK (state IN ('undrafted', 'pending', 'held', 'recorded', 'sent', 'failed', 'cancelled')),
  -- Why it is held, only recorded or cancelled.
  reason TEXT,
  attempts INTEGER NOT NULL DEFAULT 0,
  last_error TEXT,
  created_at INTEGER NOT NULL,
  due_at INTEGER NOT NULL,
  sent_at INTEGER,
  -- Null while undrafted.
  payload BLOB
) STRICT;
CREATE INDEX outbox_by_state ON outbox (state, destination, due_at);
CREATE INDEX outbox_by_submission ON outbox (submission_id);

CREATE TABLE quarantine (
  test TEXT NOT NULL,
  profile TEXT NOT NULL,
  times INTEGER NOT NULL,
  first_seen_at INTEGER NOT NULL,
  last_seen_at INTEGER NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (test, profile)
) STRICT;

CREATE TABLE base_health (
  base_commit TEXT NOT NULL,
  profile TEXT NOT NULL,
  tree TEXT,
  subject TEXT NOT NULL,
  -- Why the base is broken, or null.
  problem TEXT,
  pass INTEGER,
  fail INTEGER,
  skip INTEGER,
  -- A JSON array of the tests that fail on it.
  failing TEXT NOT NULL,
  checked_at INTEGER NOT NULL,
  PRIMARY KEY (base_commit, profile)
) STRICT;
CREATE INDEX base_health_by_time ON base_health (checked_at);

CREATE TABLE workers (
  name TEXT PRIMARY KEY,
  slots INTEGER NOT NULL,
  -- JSON arrays: the programs on its path, and the profiles that it takes (empty for all).
  programs TEXT NOT NULL,
  only TEXT NOT NULL,
  seen_at INTEGER NOT NULL
) STRICT;

CREATE TABLE source_health (
  name TEXT PRIMARY KEY,
  interval_seconds REAL NOT NULL,
  -- The last look that went well, or when the coordinator started.
  heard_at INTEGER NOT NULL,
  problem TEXT
) STRICT;
`;
