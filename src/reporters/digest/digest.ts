import type { Person } from "../../model/commit.js";
import type { Verdict } from "../../model/report.js";
import type { ReviewTag } from "../../model/review-tag.js";
import type { BranchFault, BranchStatus } from "../../store/views/branches.js";
import type { QueueStatus } from "../../store/views/queues.js";

/** A tag, and the patches that have it. */
export interface CollectedTag extends ReviewTag {
  /** From 1. Empty for a pull request. */
  patches: number[];
}

/** Set in a narrowed digest on what could be the reader's, since not all of its files are known. */
interface MaybeOurs {
  filesUnknown: boolean;
}

export interface DigestItem extends MaybeOurs {
  /** Null for a series that is not being tested, which has no page. */
  id: string | null;
  title: string;
  version: number;
  author: Person;
  /** Null for a pull request. */
  patchCount: number | null;
  receivedAt: number;
  /** The verdict, or else how far the series has come. */
  state: Verdict | "testing" | "held" | "unsent" | "incomplete" | "waiting" | "expired" | "refused";
  /** One sentence. */
  reason: string;
}

/** A series in which the tests found no fault. */
export interface ReadyItem extends DigestItem {
  base: { commit: string; subject: string; tree: string | null } | null;
  /** How many of its changed lines tests ran. `text` is the sentence that says so. */
  lines: { run: number; executable: number; atLeast: boolean; text: string } | null;
  tags: CollectedTag[];
  /** What to know before applying it, as sentences. */
  cautions: string[];
  /** Applies the tested version to the current branch. */
  command: string | null;
}

export interface Section<Item = DigestItem> {
  total: number;
  /** The first few. */
  items: Item[];
}

export interface DigestBranch extends Omit<BranchStatus, "faults"> {
  state: Verdict | "broken" | "testing" | "untested";
  /** Those that are open, and then those that were fixed in the last day. */
  faults: Section<Omit<BranchFault, "paths"> & MaybeOurs>;
  /** The open faults that narrowing left out. */
  otherFaults: number;
}

export interface DigestQueue extends Omit<QueueStatus, "fetch" | "problems"> {
  problems: Section<QueueStatus["problems"][number]>;
  /** The problems that narrowing left out. */
  otherProblems: number;
  /** Fetches the combined branch. */
  command: string | null;
}

/** By a maintainer's address, and by the titles of MAINTAINERS entries. Either one's files count. */
export interface Narrowing {
  maintainer?: string | undefined;
  entries: string[];
}

/** What the page, the API and the mail all show. */
export interface Digest {
  generatedAt: number;
  /** The MAINTAINERS entries that it is narrowed to. With none, it has everything. */
  entries: string[];
  /** What was asked for and is not in MAINTAINERS, as sentences. */
  notices: string[];
  branches: DigestBranch[];
  queues: DigestQueue[];
  ready: Section<ReadyItem>;
  nacked: Section<ReadyItem>;
  failed: Section;
  held: Section;
  incomplete: Section;
  undecided: Section;
}

export function capped<Item>(items: Item[], limit: number): Section<Item> {
  return { total: items.length, items: items.slice(0, limit) };
}
