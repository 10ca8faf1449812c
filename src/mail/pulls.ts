import { digest } from "../model/digest.js";
import type { Submission } from "../model/submission.js";
import type { Assembly } from "./assemble.js";
import type { Mail } from "./message.js";
import type { Posting } from "./posting.js";

/** A pull request goes the way of a series: as a cover letter that needs no parts. */
export function asPull<T extends Posting>(posting: T): Assembly<T> {
  return {
    title: posting.title,
    version: posting.version ?? 1,
    total: 0,
    complete: true,
    missing: [],
    cover: posting,
    parts: [],
    own: [posting],
    reroll: false,
    guessed: false,
  };
}

export function isPull({ total, cover }: Assembly<Posting>): boolean {
  return total === 0 && Boolean(cover?.asksToPull);
}

/** The pull requests that are not the cover letter of one of `series`. */
export function pullsAmong<T extends Posting>(postings: T[], series: Assembly<T>[]): Assembly<T>[] {
  const covers = new Set(series.filter(replacesPull).map(({ cover }) => cover));
  return postings.filter((posting) => posting.asksToPull && !covers.has(posting)).map(asPull);
}

/** Whether it is tested instead of its cover letter's pull request. A patch that bypassed the list may be forged. */
export function replacesPull({ cover, parts }: Assembly<Posting>): boolean {
  return Boolean(cover?.asksToPull) && parts.some(({ direct }) => !direct || cover?.direct);
}

/** Whether two postings with no new version number between them ask for the same work. */
export function asksForSame({ pull: one }: Mail, { pull: other }: Mail): boolean {
  if (!one || !other) return false;
  return (one.url === other.url && one.ref === other.ref) || (one.tip !== null && one.tip === other.tip);
}

/** What its versions may share: the title, or the ref on one base. `[GIT PULL 2/3]` is no version of 1/3. */
export function versionKeys({ title, number, pull }: Mail): [string, string] {
  return [
    digest("pull", title.toLowerCase(), number),
    digest("pull", pull?.url, pull?.ref, pull?.since ?? title),
  ];
}

export function pullContent({ pull, prefixes }: Mail): Submission["content"] | null {
  if (!pull) return null;
  return { kind: "pull", ...pull, prefixes: prefixes.filter((word) => !/^(git|request)$/i.test(word)) };
}
