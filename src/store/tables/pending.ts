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
`;
