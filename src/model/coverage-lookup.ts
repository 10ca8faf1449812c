import type { BaseCoverage } from "./base-coverage.js";

/** The part of a record to read: the files at `paths`, and any with a function whose name holds one of `names`. */
export interface Excerpt {
  paths: string[];
  names?: string[];
}

/** The records of bases' coverage, as the planner sees them. Each is that of `base`, or else the newest. */
export interface CoverageLookup {
  kunit(profile: string, base: string, excerpt: Excerpt): Promise<BaseCoverage | null>;
  /** One for each collection that has any. */
  selftests(base: string, excerpt: Excerpt): Promise<BaseCoverage[]>;
}
