export type Role = "patch" | "cover" | "reply" | "other";

/** The little that assembly needs to know of a message. */
export interface Posting {
  /** The Message-ID, or a stand-in made from the content. */
  id: string;
  /** In lower case. Only messages of one sender make a series. */
  sender: string;
  /** Seconds since 1970, by the sender's clock. */
  time: number;
  /** Oldest first; the last is the message that this one answers. */
  references: string[];
  role: Role;
  title: string;
  prefixes: string[];
  version: number | null;
  /** The n and N of `n/N`. */
  number: number | null;
  total: number | null;
}

export function parentOf(posting: Posting): string | undefined {
  return posting.references.at(-1);
}

export function toPosting(posting: Posting): Posting {
  const { id, sender, time, references, role, title, prefixes, version, number, total } = posting;
  return { id, sender, time, references, role, title, prefixes, version, number, total };
}
