export type Role = "patch" | "cover" | "reply" | "other";

/** The little that assembly needs to know of a message. */
export interface Posting {
  /** The Message-ID, or a stand-in made from the content. */
  id: string;
  /** Tells apart different messages of one sender that have one Message-ID. */
  variant?: string;
  /** It did not come through the list. */
  direct?: boolean;
  /** In lower case. Only messages of one sender make a series. */
  sender: string;
  /** Seconds since 1970, by the sender's clock. */
  time: number;
  /** Oldest first; the last is the message that this one answers. */
  references: string[];
  role: Role;
  /** Its role is `other`, and it names a repository to pull from. */
  asksToPull?: boolean;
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
  const { id, variant, direct, sender, time, references, role, title, prefixes, version, number, total } =
    posting;
  const kept = {
    id,
    variant,
    direct,
    sender,
    time,
    references,
    role,
    title,
    prefixes,
    version,
    number,
    total,
  };
  return posting.asksToPull ? { ...kept, asksToPull: true } : kept;
}
