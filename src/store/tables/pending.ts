/** Times are milliseconds since 1970. */
export const PENDING_TABLES = `
-- The series that no longer wait for a maintainer.
CREATE TABLE closed_series (
  submission_id TEXT PRIMARY KEY REFERENCES submissions ON DELETE CASCADE,
  cause TEXT NOT NULL CHECK (cause IN ('merged', 'dropped')),
  -- The branch that has it, or its state in Patchwork.
  detail TEXT NOT NULL,
  closed_at INTEGER NOT NULL
) STRICT;

-- For a series that was found in a branch, a commit that shows it. The others were closed in Patchwork.
CREATE TABLE merged_commits (
  submission_id TEXT PRIMARY KEY REFERENCES closed_series ON DELETE CASCADE,
  commit_id TEXT NOT NULL
) STRICT;

CREATE TABLE combined_runs (
  submission_id TEXT PRIMARY KEY REFERENCES submissions ON DELETE CASCADE,
  -- TREE/BRANCH
  branch TEXT NOT NULL,
  -- A digest of the tip and the series.
  inputs TEXT NOT NULL,
  -- 1 when anybody could read its base.
  is_public INTEGER NOT NULL
) STRICT;

-- The branches that have pending series now, with their latest combined runs.
CREATE TABLE pending_branches (
  name TEXT PRIMARY KEY,
  submission_id TEXT NOT NULL REFERENCES combined_runs ON DELETE CASCADE,
  -- Who can fetch the combined branch. Null while nobody can.
  access TEXT CHECK (access IN ('public', 'private'))
) STRICT;
`;
