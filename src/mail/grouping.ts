import { type Posting, parentOf } from "./posting.js";
import type { Distinct } from "./reused-ids.js";

/** The messages of one posting of a series, by number; 0 is the cover letter. */
export interface Group<T extends Posting> {
  sender: string;
  total: number;
  version: number | null;
  members: Map<number, T>;
  first: T;
  last: T;
  /** Some member was placed by its time alone. */
  guessed: boolean;
}

/** The longest pause between two parts that are not threaded. */
export const UNTHREADED_GAP_SECONDS = 3600;
const ONE_SENDING_SECONDS = 600;
/** Some servers give a message a new id, so its replies point at nothing. Only their times link them to it. */
const BROKEN_THREAD_SECONDS = 30;
/** How many of a sender's latest groups a message may join other than through its parent. */
const MAX_CANDIDATES = 50;

/** Sorts one sender's patches and cover letters into groups. The order of `postings` has no effect. */
export function groupPostings<T extends Distinct<Posting>>(postings: T[]): Group<T>[] {
  const groups: Group<T>[] = [];
  const groupOf = new Map<string, Group<T>>();
  const byTotal = new Map<number, Group<T>[]>();
  const parents = new Set(postings.map(parentOf));

  for (const posting of parentsFirst(postings)) {
    const total = posting.total ?? 1;
    const sameSize = byTotal.get(total) ?? [];
    byTotal.set(total, sameSize);
    const open = sameSize.slice(-MAX_CANDIDATES).filter((group) => hasRoom(group, posting));
    const above = groupOf.get(parentOf(posting) ?? "");
    const threaded =
      above && continues(above, posting)
        ? above
        : open.findLast((group) => sharesThread(group, posting, above));
    const isThreadsCover = numberOf(posting) === 0 && parents.has(posting.id);
    let group =
      threaded ?? (above || isThreadsCover ? undefined : open.findLast((one) => isNear(one, posting)));
    if (!group) {
      const { sender, version } = posting;
      group = { sender, total, version, members: new Map(), first: posting, last: posting, guessed: false };
      groups.push(group);
      sameSize.push(group);
    } else if (!threaded) group.guessed = true;
    group.members.set(numberOf(posting), posting);
    group.version = posting.version ?? group.version;
    group.last = posting;
    groupOf.set(posting.id, group);
  }
  return groups;
}

export function sentTogether(one: Posting, other: Posting): boolean {
  return Math.abs(one.time - other.time) <= ONE_SENDING_SECONDS;
}

function numberOf(posting: Posting): number {
  return posting.number ?? 1;
}

/**
 * By time, except that no message comes before the one that it answers. What bypassed the list or reuses a
 * Message-ID is last, whatever its Date, and so gets only a place that is left over.
 */
function parentsFirst<T extends Distinct<Posting>>(postings: T[]): T[] {
  const sorted = postings.toSorted(
    (a, b) =>
      Number(a.direct ?? false) - Number(b.direct ?? false) ||
      Number(a.reused) - Number(b.reused) ||
      a.time - b.time ||
      (a.version ?? 1) - (b.version ?? 1) ||
      numberOf(a) - numberOf(b) ||
      (a.id < b.id ? -1 : 1),
  );
  const waiting = new Map(sorted.map((posting) => [posting.id, posting]));
  return sorted.flatMap(({ id }) => {
    const chain: T[] = [];
    for (let next = waiting.get(id); next; next = waiting.get(parentOf(next) ?? "")) {
      waiting.delete(next.id);
      chain.push(next);
    }
    return chain.reverse();
  });
}

function hasRoom(group: Group<Posting>, posting: Posting): boolean {
  // Nobody can add a cover letter, and with it a base, to parts that do not point to one.
  if (numberOf(posting) === 0 && posting.direct && !group.first.direct) return false;
  return group.total === (posting.total ?? 1) && !group.members.has(numberOf(posting));
}

function sameVersion(group: Group<Posting>, posting: Posting): boolean {
  return (group.version ?? 1) === (posting.version ?? 1);
}

/** The message answers a member of the group. People leave the version off, or an old one on the cover. */
function continues(group: Group<Posting>, posting: Posting): boolean {
  if (!hasRoom(group, posting)) return false;
  // Files given to `git send-email` in the wrong order all hang under whichever came first.
  if (numberOf(posting) < numberOf(group.first))
    return sameVersion(group, posting) && sentTogether(group.last, posting);
  if (sameVersion(group, posting)) return true;
  const onlyCover = group.members.size === 1 && group.members.has(0);
  const forgotten = posting.version === null || onlyCover;
  return forgotten && sentTogether(group.last, posting);
}

/** The message and the group hang in one thread, though the message's parent is not a member. */
function sharesThread(group: Group<Posting>, posting: Posting, above: Group<Posting> | undefined): boolean {
  const parent = parentOf(posting);
  if (parent === undefined || !sameVersion(group, posting) || numberOf(posting) === 0) return false;
  if (parent === parentOf(group.first)) return !group.members.has(0) || sentTogether(group.last, posting);
  if (above || numberOf(posting) < numberOf(group.last)) return false;
  const related = [group.first.id, parentOf(group.first)].some((id) => id && posting.references.includes(id));
  // Deep threading, with the part before this one missing.
  return related && sentTogether(group.last, posting) && !group.members.has(numberOf(posting) - 1);
}

function isNear(group: Group<Posting>, posting: Posting): boolean {
  if (posting.total === null || !sameVersion(group, posting)) return false;
  if (posting.prefixes.join() !== group.last.prefixes.join()) return false;
  const gap = Math.abs(posting.time - group.last.time);
  const comesNext = numberOf(posting) > numberOf(group.last);
  if (parentOf(posting) !== undefined) {
    return numberOf(posting) === numberOf(group.last) + 1 && gap <= BROKEN_THREAD_SECONDS;
  }
  const unthreaded =
    parentOf(group.first) === undefined && (numberOf(posting) === 0 || !parentOf(group.last));
  return gap <= UNTHREADED_GAP_SECONDS && (comesNext || unthreaded);
}
