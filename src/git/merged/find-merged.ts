import type { Patch } from "../../model/patch.js";
import { type BranchLog, type LoggedCommit, marks } from "./branch-log.js";

/** What a series is known by once it is applied. */
export interface SeriesMarks {
  title: string;
  coverId: string | null;
  /** In milliseconds. */
  postedAt: number;
  patches: Pick<Patch, "messageId" | "subject" | "author" | "patchId">[];
  /** The patch-id of all its patches as one. */
  squashedId: string | null;
}

/** The marks that more than one change goes by: a patch-id in two series, or the subject of two different patches. */
export function ambiguousMarks(all: (SeriesMarks & { contentKey: string })[]): Set<string> {
  const [owners, ambiguous] = [new Map<string, string | null>(), new Set<string>()];
  const claim = (mark: string, owner: string | null): void => {
    if (owners.has(mark) && owners.get(mark) !== owner) ambiguous.add(mark);
    owners.set(mark, owner);
  };
  for (const { patches, contentKey } of all) {
    for (const { patchId, author, subject } of patches) {
      if (patchId) claim(marks.patchId(patchId), contentKey);
      claim(marks.subject(author.email, subject), patchId);
    }
  }
  return ambiguous;
}

/** A commit that shows that the maintainer has taken the series: as it is, edited, squashed or in part. */
export function findMerged(
  log: BranchLog,
  { title, coverId, postedAt, patches, squashedId }: SeriesMarks,
  ambiguous: Set<string>,
): string | null {
  // A series may bring back what was reverted.
  const find = (mark: string | null): LoggedCommit[] =>
    mark ? log.find(mark).filter(({ revertedAt }) => revertedAt === null || revertedAt > postedAt) : [];
  // An older commit with the same subject is another change, or an earlier version.
  const isLater = ({ time }: LoggedCommit): boolean => time >= postedAt;
  const titled = (email: string, subject: string): LoggedCommit[] => {
    const mark = marks.subject(email, subject);
    return ambiguous.has(mark) ? [] : find(mark).filter(isLater);
  };

  const found = patches.map(({ messageId, subject, author, patchId }) => {
    const linked = find(messageId && marks.link(messageId));
    const diff = patchId && marks.patchId(patchId);
    const alike = [...find(diff), ...titled(author.email, subject)];
    // Only these were surely taken from this series, and not from one that it builds on.
    const own = [...linked, ...(diff && ambiguous.has(diff) ? [] : alike.filter(isLater))];
    return { any: [...linked, ...alike], own };
  });
  const [first] = [
    ...found.flatMap(({ own }) => own),
    ...(found.every(({ any }) => any.length > 0) ? (found.at(-1)?.any ?? []) : []),
    ...find(squashedId && marks.patchId(squashedId)),
    ...(coverId ? [...find(marks.link(coverId)), ...titled(patches[0]?.author.email ?? "", title)] : []),
  ];
  return first?.commit ?? null;
}
