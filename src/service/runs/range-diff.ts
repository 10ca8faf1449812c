import { rangeDiff } from "../../git/range-diff.js";
import type { Run } from "../../model/run.js";
import type { Submission } from "../../model/submission.js";
import { previousVersion } from "../../store/runs/reports.js";
import type { ServiceContext } from "../context.js";

/** The run, with how its patches differ from those of the last version that was tested. */
export async function withRangeDiff(
  { database, git }: ServiceContext,
  submission: Submission | null,
  { rangeDiff: _, ...run }: Run,
): Promise<Run> {
  const { placement } = run;
  if (placement.kind !== "applied") return run;
  const earlier = submission && previousVersion(database, submission);
  if (!earlier?.report.base || !earlier.report.tip) return run;
  const { version, report } = earlier;
  const now = `${placement.base.commit}..${placement.patches.at(-1)?.commit}`;
  const compared = await rangeDiff(git, `${report.base?.commit}..${report.tip}`, now);
  return compared ? { ...run, rangeDiff: { version, ...compared } } : run;
}
