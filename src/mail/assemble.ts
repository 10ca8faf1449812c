import { type Group, groupPostings, sentTogether, UNTHREADED_GAP_SECONDS } from "./grouping.js";
import { type Posting, parentOf } from "./posting.js";
import { completeRerolls, missingFrom, type Version } from "./rerolls.js";
import { type Distinct, distinguish } from "./reused-ids.js";

/** One version of one series. */
export interface Assembly<T extends Posting> {
  title: string;
  version: number;
  total: number;
  /** Every numbered part is there. The cover letter is not needed. */
  complete: boolean;
  /** The numbers of the parts that are not. */
  missing: number[];
  cover: T | null;
  /** The parts that are present, in order. */
  parts: T[];
  /** The cover and parts that were posted as this version; a partial reroll takes the rest from the one before. */
  own: T[];
  reroll: boolean;
  /** Threading alone does not show that these messages belong together. */
  guessed: boolean;
}

/**
 * The series among these messages, in order of first arrival. What each series holds does not depend on
 * that order, except that a message which reuses a Message-ID leaves the earlier one its place.
 */
export function assemble<T extends Posting>(postings: T[]): Assembly<T>[] {
  const arrival = new Map<T, number>();
  const bySender = new Map<string, T[]>();
  const replies = new Map<string, Posting>();
  for (const posting of postings) {
    const sent = bySender.get(posting.sender) ?? [];
    sent.push(posting);
    bySender.set(posting.sender, sent);
    if (!arrival.has(posting)) arrival.set(posting, arrival.size);
    if (posting.role === "reply" && !replies.has(posting.id)) replies.set(posting.id, posting);
  }
  const firstArrival = ({ own }: Assembly<T>): number => Math.min(...own.map((one) => arrival.get(one) ?? 0));
  return [...bySender.values()]
    .map(distinguish)
    .flatMap((sent) => {
      const groups = groupPostings(sent.filter(({ role }) => role === "patch" || role === "cover"));
      const byId = new Map(sent.map((posting) => [posting.id, posting]));
      return completeRerolls(joinResumed(adoptCovers(groups, byId)), replies).map(toAssembly);
    })
    .map((series) => ({ series, order: firstArrival(series) }))
    .sort((a, b) => a.order - b.order)
    .map(({ series }) => series);
}

/** A cover letter may have no `0/N`, or the wrong N. It is known by the parts that were sent with it as replies. */
function adoptCovers<T extends Posting>(groups: Group<T>[], sent: Map<string, T>): Group<T>[] {
  const withParts = groups.filter((group) => group.members.size > 1 || !group.members.has(0));
  const taken = new Set(withParts.flatMap((group) => group.members.get(0) ?? []));
  for (const group of withParts) {
    const above = sent.get(parentOf(group.first) ?? "");
    if (!above || group.members.has(0) || taken.has(above) || !sentTogether(above, group.first)) continue;
    const fits =
      above.role === "cover" ? (above.version ?? 1) === (group.version ?? 1) : above.role === "other";
    if (!fits) continue;
    group.members.set(0, above);
    group.version ??= above.version;
    taken.add(above);
  }
  const kept = new Set(withParts);
  return groups.filter((group) => kept.has(group) || !taken.has(group.first));
}

/** When sending breaks off, some send the cover letter again with only the parts that were left. */
function joinResumed<T extends Posting>(groups: Group<T>[]): Group<T>[] {
  const latest = new Map<string, Group<T>>();
  return groups.filter((group) => {
    const cover = group.members.get(0);
    if (!cover) return true;
    const key = JSON.stringify([cover.title, cover.prefixes, group.version, group.total]);
    const before = latest.get(key);
    const parts = [...group.members].filter(([number]) => number > 0);
    const resumes =
      before &&
      before.members.size > 1 &&
      before.members.size + parts.length === group.total + 1 &&
      parts.length > 0 &&
      parts.every(([number]) => !before.members.has(number)) &&
      Math.abs(cover.time - before.last.time) <= UNTHREADED_GAP_SECONDS;
    if (!resumes) {
      latest.set(key, group);
      return true;
    }
    for (const [number, part] of parts) before.members.set(number, part);
    before.guessed = true;
    return false;
  });
}

function toAssembly<T extends Posting>(version: Version<Distinct<T>>): Assembly<T> {
  const inOrder = (members: Map<number, Distinct<T>>): [number, T][] =>
    [...members].sort(([a], [b]) => a - b).map(([number, { original }]) => [number, original]);
  const all = new Map(inOrder(new Map([...version.inherited, ...version.members])));
  const cover = all.get(0) ?? null;
  all.delete(0);
  const parts = [...all.values()];
  const missing = missingFrom(version);
  return {
    title: (cover ?? parts[0] ?? version.first).title,
    version: version.version ?? 1,
    total: version.total,
    complete: missing.length === 0,
    missing,
    cover,
    parts,
    own: inOrder(version.members).map(([, member]) => member),
    reroll: version.inherited.size > 0,
    guessed: version.guessed,
  };
}

/** "parts 2, 4-7 of 9". */
export function describeMissing({ missing, total }: { missing: number[]; total: number }): string {
  const runs: number[][] = [];
  for (const number of missing) {
    const run = runs.at(-1);
    if (run?.at(-1) === number - 1) run.push(number);
    else runs.push([number]);
  }
  const ranges = runs.map((run) => (run.length > 1 ? `${run[0]}-${run.at(-1)}` : `${run[0]}`));
  return `${missing.length === 1 ? "part" : "parts"} ${ranges.join(", ")} of ${total}`;
}
