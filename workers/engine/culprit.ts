import type { BisectStep } from "../../src/model/finding.js";
import type { Workbench } from "../workspace/workbench.js";
import { bisectCommits } from "./bisect-commits.js";
import { findPartner } from "./partner.js";

/** A fault that the tree after `good` patches lacks, and the one after `bad` patches has. */
export interface Search {
  /** What the facts call it. */
  fault: string;
  good: number;
  bad: number;
  /** Commits that change these files are tried first. They decide only how soon the answer comes. */
  likely: string[];
  /** Null when there is no time for it. */
  look(commit: string): Promise<BisectStep["result"] | null>;
}

/** Goes on where bisecting the patches has ended at ones that stand for more than a commit on its own parent. */
export async function findCulprit(bench: Workbench, search: Search): Promise<void> {
  const patches = bench.patches.slice(search.good, search.bad);
  if (patches.some(({ merged, commits }) => merged || commits)) await bisectCommits(bench, search);
  else if (patches.length === 1 && patches[0]?.alone) await findPartner(bench, search);
}
