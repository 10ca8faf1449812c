import type { Series } from "../mail/submission.js";
import { UsageError } from "../model/errors.js";
import type { Submission } from "../model/submission.js";
import { listSome, printable } from "../model/text.js";

/** What `check` took its input to mean. It is the `tested` field of the JSON. */
export interface Tested {
  kind: "branch" | "pull" | "range" | "folder" | "series" | "together";
  /** A phrase: "2 commits of topic, on top of origin/master". */
  summary: string;
  /** How many commits or patches, not counting the uncommitted changes. */
  commits: number;
  /** The files whose uncommitted changes were tested, as a last patch. */
  uncommitted: string[];
  /** A folder's files from other runs, or the uncommitted files beside a range. */
  leftOut: string[];
}

export interface Work {
  submission: Submission;
  tested: Tested;
}

/** Of several versions of one series, the newest. */
export async function onlySeries(all: Series[], source: string): Promise<Submission> {
  const { toSubmission } = await import("../mail/submission.js");
  const { currentSeries } = await import("../mail/supersede.js");
  const [first] = all;
  if (!first) throw new UsageError(`${source} holds no patch`);
  const complete = all.filter((series) => series.complete);
  const submissions = (complete.length > 0 ? currentSeries(complete) : [first]).map((series) =>
    toSubmission(series),
  );
  const [newest] = submissions;
  if (!newest || submissions.length > 1) {
    const titles = submissions.map(({ title }) => `"${printable(title)}"`);
    throw new UsageError(
      `${source} holds ${submissions.length} series (${listSome(titles, 3)}), and check tests one: to test them together, give each as an input of its own, as in "testedby check a.mbox b.mbox"`,
    );
  }
  if (all.length > 1)
    console.error(`testedby: testing v${newest.version}, the newest complete series of ${all.length}`);
  return newest;
}
