import type { Group } from "./grouping.js";
import { type Posting, parentOf } from "./posting.js";
import type { Distinct } from "./reused-ids.js";

export interface Version<T extends Posting> extends Group<T> {
  /** For a partial reroll, the cover and parts of the version before. */
  inherited: Map<number, T>;
}

interface Placed<T extends Posting> {
  number: number;
  /** A series and its partial rerolls, oldest first. */
  history: Version<T>[];
}

export const MAX_DISCUSSION = 100;

/**
 * Joins parts that were sent later, into the thread of a series, to that series. They fill its gaps, or else
 * make a new version that takes the other parts and the cover from the latest one.
 */
export function completeRerolls<T extends Distinct<Posting>>(
  groups: Group<T>[],
  replies: Map<string, Posting>,
): Version<T>[] {
  const versions: Version<T>[] = [];
  const placed = new Map<string, Placed<T>>();
  for (const group of groups) {
    const version: Version<T> = { ...group, inherited: new Map() };
    const answered = findAnswered(version, placed, replies);
    const before = answered?.history.findLast((one) => (one.version ?? 1) <= (version.version ?? 1));
    let history = answered?.history ?? [];
    if (before && fillsGaps(version, before)) {
      for (const [number, part] of version.members) before.members.set(number, part);
    } else {
      if (before && rerolls(version, before, answered?.number)) {
        version.inherited = new Map([...before.inherited, ...before.members]);
      } else history = [];
      history.push(version);
      versions.push(version);
    }
    for (const [number, { id }] of group.members) placed.set(id, { number, history });
  }
  return versions;
}

export function missingFrom({ total, members, inherited }: Version<Posting>): number[] {
  const numbers = Array.from({ length: total }, (_, index) => index + 1);
  return numbers.filter((number) => !members.has(number) && !inherited.has(number));
}

/** The earlier message that some loose parts answer, directly or through a discussion. */
function findAnswered<T extends Distinct<Posting>>(
  group: Version<T>,
  placed: Map<string, Placed<T>>,
  replies: Map<string, Posting>,
): Placed<T> | undefined {
  if (group.members.has(0) || missingFrom(group).length === 0) return undefined;
  const parent = parentOf(group.first) ?? "";
  // Of two parts on the list with one Message-ID either may be the real one, so each is tested with the rest.
  const { reused, direct, original } = group.first;
  const sameId = reused && !direct ? [original.id] : [];
  // The parent goes before the discussion, since anybody's reply may have its Message-ID.
  const above = [...sameId, parent, ...ancestry(group.first, replies)];
  const answered = above.flatMap((id) => placed.get(id) ?? [])[0];
  if (answered?.history[0]?.total !== group.total) return undefined;
  // An unknown parent may be this version's own cover letter, which went only to another list.
  return placed.has(parent) || replies.has(parent) || answered.number === group.first.number
    ? answered
    : undefined;
}

/** A forgotten part, or one more part of a reroll in which each answers its own earlier self. */
function fillsGaps(group: Version<Posting>, before: Version<Posting>): boolean {
  const overlaps = [...group.members.keys()].some((number) => before.members.has(number));
  return (before.version ?? 1) === (group.version ?? 1) && !overlaps;
}

function rerolls(
  group: Version<Posting>,
  before: Version<Posting>,
  answeredNumber: number | undefined,
): boolean {
  const isNewer = (group.version ?? 1) > (before.version ?? 1);
  return missingFrom(before).length === 0 && (isNewer || answeredNumber === group.first.number);
}

/** Nearest first. `git send-email` names only the parent, so the way up leads through the replies' own headers. */
function ancestry(posting: Posting, replies: Map<string, Posting>): string[] {
  let top = posting;
  for (let steps = 0; steps < MAX_DISCUSSION; steps++) {
    const reply = replies.get(parentOf(top) ?? "");
    if (!reply) break;
    top = reply;
  }
  return [...top.references.toReversed(), ...posting.references.toReversed()];
}
