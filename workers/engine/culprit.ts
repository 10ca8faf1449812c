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

/** How to look into the patches from `good` to `bad`. Null where each is one commit on its own parent. */
export function searchFor(bench: Workbench, good: number, bad: number): typeof bisectCommits | null {
  const patches = bench.patches.slice(good, bad);
  if (patches.some(({ merged, commits }) => merged || commits)) return bisectCommits;
  return patches.length === 1 && patches[0]?.alone ? findPartner : null;
}

/** Goes on where bisecting the patches has ended. */
export async function findCulprit(bench: Workbench, search: Search): Promise<void> {
  await searchFor(bench, search.good, search.bad)?.(bench, search);
}
