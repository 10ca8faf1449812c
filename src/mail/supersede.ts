import { filesOf } from "../git/apply/diff.js";
import { sameAuthor } from "./authors.js";
import { listIdsOf } from "./list-ids.js";
import { asksForSame, isPull } from "./pulls.js";
import { type Series, toSubmission } from "./submission.js";

/** One posting of a series, and how it arrived. */
export interface Arrival {
  series: Series;
  /** Milliseconds since 1970, by a clock that is not the sender's. */
  arrivedAt: number;
  /** Greater for what was read later. */
  order: number;
}

const CLOCK_SKEW = 60_000;
/** How long after a newer version an older one may still turn up. */
const MAX_DELAY = 86_400_000;

/** Of two postings with one lineage, whether `next` is its author's later version of `old`. */
export function isReroll(next: Arrival, old: Arrival): boolean {
  const [first, oldFirst] = [next.series.own[0], old.series.own[0]];
  if (!first || !oldFirst || !sameAuthor(first.posted, oldFirst.posted)) return false;
  if (next.series.version < old.series.version) return false;
  const oldIds = new Set(old.series.own.map(({ id }) => id));
  // Only the list's own copy takes the place of mail with its Message-ID.
  if (next.series.own.some(({ id }) => oldIds.has(id))) return isDirect(old.series) && !isDirect(next.series);
  const isAlike = (): boolean =>
    isPull(next.series) ? asksForSame(first, oldFirst) : shareFile(next.series, old.series);
  if (next.series.version === old.series.version && !isAlike()) return false;
  return answers(next.series, old.series) || (!answers(old.series, next.series) && isLater(next, old));
}

/** Of the complete series in a file or a thread, those that no other supersedes. */
export function currentSeries(complete: Series[], now = Date.now()): Series[] {
  const all = complete.map((series, order) => {
    return { series, order, arrivedAt: now, lineage: toSubmission(series).lineage };
  });
  const supersedes = (next: Arrival, old: Arrival): boolean => {
    const isFromList = [next, old].some(({ series }) => series.own.some(({ direct }) => !direct));
    if (isFromList) return sharesListId(next.series, old.series) && isReroll(next, old);
    // They are the user's own files, whose dates are the commits'.
    return (next.series.version - old.series.version || next.order - old.order) > 0;
  };
  const current = all.filter(
    (old) => !all.some((next) => next !== old && next.lineage === old.lineage && supersedes(next, old)),
  );
  return current.length > 0 ? current.map(({ series }) => series) : complete;
}

/** Whether some of it did not come through the list. */
export function isDirect({ own }: { own: { direct?: boolean }[] }): boolean {
  return own.some(({ direct }) => direct);
}

/** Where the list's List-Id is not known, the old version shows it, or shows that the list has none. */
export function sharesListId(next: Series, old: Series): boolean {
  const listIds = old.own.flatMap(({ posted }) => listIdsOf(posted));
  const isShared = next.own.some(({ posted }) => listIdsOf(posted).some((id) => listIds.includes(id)));
  return listIds.length === 0 || (isShared && !isDirect(next));
}

function answers(one: Series, other: Series): boolean {
  const above = new Set(one.own.flatMap(({ references }) => references));
  return other.own.some(({ id }) => above.has(id));
}

/** By Date, since mail overtakes mail. Where a Date is missing or contradicted by the arrival, by the order of reading. */
function isLater(next: Arrival, old: Arrival): boolean {
  if (old.arrivedAt - next.arrivedAt > MAX_DELAY) return false;
  const [sent, oldSent] = [credibleDate(next), credibleDate(old)];
  return sent && oldSent && sent !== oldSent ? sent > oldSent : next.order > old.order;
}

function credibleDate({ series, arrivedAt }: Arrival): number | null {
  const date = 1000 * Math.max(...series.own.map(({ time }) => time));
  return date > 0 && date <= arrivedAt + CLOCK_SKEW ? date : null;
}

/** With no new version number, a title such as "fix typo" is too little to go by. */
function shareFile(one: Series, other: Series): boolean {
  const files = new Set(pathsOf(one));
  return pathsOf(other).some((file) => files.has(file));
}

function pathsOf({ parts }: Series): (string | null)[] {
  return parts
    .flatMap(({ patch }) => (patch ? filesOf(patch) : []))
    .map((file) => file.newPath ?? file.oldPath);
}
