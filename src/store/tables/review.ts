export const REVIEW_TABLES = `
-- The cursor of the Gerrit and GitHub sources: what was last submitted for each change or pull request.
CREATE TABLE review_heads (
  lineage TEXT PRIMARY KEY,
  revision TEXT NOT NULL,
  branch TEXT NOT NULL,
  version INTEGER NOT NULL,
  submission_id TEXT NOT NULL,
  -- The remote's own time stamp. Comments up to it have been read.
  read_until TEXT NOT NULL
) STRICT;

-- The Change-Ids given to a mailed series, with what each patch last looked like.
CREATE TABLE gerrit_changes (
  change_id TEXT PRIMARY KEY,
  lineage TEXT NOT NULL,
  subject TEXT NOT NULL,
  paths TEXT NOT NULL
) STRICT;
CREATE INDEX gerrit_changes_by_lineage ON gerrit_changes (lineage);

CREATE TABLE gerrit_versions (
  lineage TEXT PRIMARY KEY,
  newest_pushed INTEGER NOT NULL
) STRICT;

-- Only these are ever pruned.
CREATE TABLE pushed_branches (
  url TEXT NOT NULL,
  ref TEXT NOT NULL,
  pushed_at INTEGER NOT NULL,
  PRIMARY KEY (url, ref)
) STRICT;
`;
