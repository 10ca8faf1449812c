import { shellWord } from "../../model/text.js";
import type { BranchStatus } from "../../store/views/branches.js";
import type { QueueStatus } from "../../store/views/queues.js";
import { capped, type DigestBranch, type DigestQueue } from "./digest.js";
import type { Scope } from "./scope.js";

/** The broken ones first. A branch's state is that of all its files, however the digest is narrowed. */
export function digestBranches(statuses: BranchStatus[], scope: Scope, limit: number): DigestBranch[] {
  const isOpen = ({ fixedAt }: { fixedAt: number | null }): boolean => fixedAt === null;
  return statuses
    .map((status): DigestBranch => {
      const ours = status.faults.flatMap(({ paths, ...fault }) => {
        const place = scope.place(() => ({ paths, complete: true }));
        return place ? { ...fault, ...place } : [];
      });
      const open = status.faults.filter(isOpen).length;
      return {
        ...status,
        state: open > 0 ? "broken" : (status.verdict ?? (status.submissionId ? "testing" : "untested")),
        faults: capped([...ours.filter(isOpen), ...ours.filter((fault) => !isOpen(fault))], limit),
        otherFaults: open - ours.filter(isOpen).length,
      };
    })
    .sort((one, other) => Number(other.state === "broken") - Number(one.state === "broken"));
}

/** `outside` has the ids of the series that narrowing left out. */
export function digestQueue(
  { fetch, ...status }: QueueStatus,
  outside: Set<string>,
  { limit, url }: { limit: number; url: string | undefined },
): DigestQueue {
  const ours = status.problems.filter(
    ({ series }) => series.length === 0 || series.some((id) => !outside.has(id)),
  );
  const remote = url && fetch && `${url}/${fetch.path.replace(/^\//, "")}`;
  return {
    ...status,
    problems: capped(ours, limit),
    otherProblems: status.problems.length - ours.length,
    command: remote ? `git fetch ${shellWord(remote)} ${shellWord(fetch.ref)}` : null,
  };
}
