import type { Posting } from "./posting.js";

/** A posting under an id that no other message of its sender has, with references to match. */
export interface Distinct<T extends Posting> extends Posting {
  original: T;
  /** An earlier message has its Message-ID. */
  reused: boolean;
}

/** One sender's messages, in order of arrival. Copies count once, and the list's copy stands for them. */
export function distinguish<T extends Posting>(postings: T[]): Distinct<T>[] {
  const byId = new Map<string, T[]>();
  for (const posting of postings) {
    const sameId = byId.get(posting.id) ?? [];
    const at = sameId.findIndex(({ variant }) => variant === posting.variant);
    if (at < 0) sameId.push(posting);
    else if (sameId[at]?.direct && !posting.direct) sameId[at] = posting;
    byId.set(posting.id, sameId);
  }
  // No Message-ID holds a space.
  const idOf = (id: string, at: number): string => (at > 0 ? `${id} ${at}` : id);
  return [...byId].flatMap(([id, sameId]) =>
    sameId.map((original, at) => ({
      ...original,
      id: idOf(id, at),
      references: original.references.map((above) => idOf(above, meantBy(original, byId.get(above) ?? []))),
      original,
      reused: sameId.slice(0, at).some(({ direct }) => !direct || original.direct),
    })),
  );
}

/** Which of the messages with one Message-ID a posting answers: the first of those that are most like it. */
function meantBy(posting: Posting, sameId: Posting[]): number {
  const likeness = sameId.map(
    (one) =>
      2 * Number(!one.direct === !posting.direct) +
      Number(one.total === posting.total && (one.version ?? 1) === (posting.version ?? 1)),
  );
  return likeness.indexOf(Math.max(...likeness));
}
