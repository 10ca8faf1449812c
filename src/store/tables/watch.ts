/** Times are milliseconds since 1970. */
export const WATCH_TABLES = `
CREATE TABLE watched_branches (
  -- TREE/BRANCH
  name TEXT PRIMARY KEY,
  -- What the next push is compared with: the last tip that was tested, or the last good one while it is broken.
  base TEXT NOT NULL,
  -- The last tip that was submitted, or the first that was seen.
  tip TEXT NOT NULL,
  -- The run of that tip. Null until the branch first moves.
  submission_id TEXT,
  pushes INTEGER NOT NULL DEFAULT 0,
  moved_at INTEGER NOT NULL
) STRICT;

CREATE TABLE branch_faults (
  key INTEGER PRIMARY KEY,
  branch TEXT NOT NULL REFERENCES watched_branches ON DELETE CASCADE,
  -- The same for one fault at every tip.
  label TEXT NOT NULL,
  -- The Finding, as it was last seen.
  document TEXT NOT NULL,
  -- The submission and the retest that first showed it, and those that showed it gone.
  found_in TEXT NOT NULL,
  found_retest INTEGER NOT NULL,
  found_at INTEGER NOT NULL,
  fixed_in TEXT,
  fixed_retest INTEGER,
  fixed_at INTEGER
) STRICT;
CREATE UNIQUE INDEX branch_faults_open ON branch_faults (branch, label) WHERE fixed_at IS NULL;
`;
