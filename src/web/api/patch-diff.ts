import { sourceDiff } from "../../git/changes.js";
import type { Git } from "../../git/git.js";
import { type DiffFile, shownDiff } from "../../git/shown-diff.js";
import { HttpError } from "./http-error.js";
import { LineMarks } from "./line-marks.js";
import type { SeriesDetail } from "./series-detail.js";

export interface PatchDiff {
  files: DiffFile[];
  /** Null while there is no report. */
  marks: LineMarks | null;
}

/** The diff of a patch, counted from 1. Null when the repository no longer has the series' commits. */
export async function patchDiff(git: Git, series: SeriesDetail, number: number): Promise<PatchDiff | null> {
  const { base, patches, report } = series;
  if (number > patches.length) throw new HttpError(404, `This series has no patch ${number}.`);
  const built = patches.map(({ commit, merged }) => merged ?? commit);
  const [commit, tip] = [built[number - 1], built.at(-1)];
  if (!base || !commit || !tip) throw new HttpError(404, "This series was not applied, so there is no diff.");
  const parent = built[number - 2] ?? base.commit;
  const found = await Promise.all([base.commit, parent, commit, tip].map((one) => git.resolve(one)));
  if (found.includes(null)) return null;

  const files = await shownDiff(git, parent, commit);
  if (!report) return { files, marks: null };
  const [patchToTip, baseToTip] = await Promise.all([
    sourceDiff(git, commit, tip),
    sourceDiff(git, base.commit, tip),
  ]);
  return { files, marks: new LineMarks(report, { patchToTip, baseToTip }) };
}
