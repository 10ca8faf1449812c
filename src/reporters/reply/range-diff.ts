import type { PatchPair, RangeDiff } from "../../model/range-diff.js";
import { verbatim, wrap } from "./wrap.js";

const MAX_LINES = 5;
const MAX_WIDTH = 68;

/** "1 changed, 1 added, 3 unchanged". */
export function countPairs({ patches }: RangeDiff): string {
  return (["changed", "added", "dropped", "unchanged"] as const)
    .map((status) => ({ status, count: patches.filter((pair) => pair.status === status).length }))
    .flatMap(({ status, count }) => (count > 0 ? `${count} ${status}` : []))
    .join(", ");
}

/** Which patches were changed, added or dropped. The page has the diffs. */
export function rangeDiffSummary(diff: RangeDiff | undefined): string[] {
  if (!diff) return [];
  const describe = ({ status, before, after, subject }: PatchPair): string => {
    const line = `${status.padEnd(7)} ${after === null ? `v${diff.version}'s ${before}` : after}: ${subject}`;
    return line.length > MAX_WIDTH ? `${line.slice(0, MAX_WIDTH - 3)}...` : line;
  };
  const lines = diff.patches.filter(({ status }) => status !== "unchanged").map(describe);
  return [...wrap(countPairs(diff), `Patches since v${diff.version}: `, "  "), ...verbatim(lines, MAX_LINES)];
}
