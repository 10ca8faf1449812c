/** Times are milliseconds since 1970. */
export const WATCH_TABLES = `
CREATE TABLE watched_branches (
  -- TREE/BRANCH
  name TEXT PRIMARY KEY,
  -- What the next push is compared with: the last tip that was tested, or the last good one while it is broken.
  base TEXT NOT NULL,
  -- Since when the base has stayed behind the tip.
  held_since INTEGER,
  -- The last tip that was submitted, or the first that was seen.
  tip TEXT NOT NULL,
  -- The submission of that tip. Null until the branch first moves.
  submission_id TEXT,
  moved_at INTEGER NOT NULL,
  -- 1 when anybody could read the branch at that time.
  public INTEGER NOT NULL
) STRICT;

CREATE TABLE branch_faults (
  branch TEXT NOT NULL REFERENCES watched_branches ON DELETE CASCADE,
  -- The same for one fault at every tip.
  label TEXT NOT NULL,
  -- The Finding as it was last seen, and a sentence on it.
  document TEXT NOT NULL,
  sentence TEXT NOT NULL,
  seen_at INTEGER NOT NULL,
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
