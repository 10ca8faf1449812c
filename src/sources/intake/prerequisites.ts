import { toSubmission } from "../../mail/submission.js";
import type { Prerequisite } from "../../model/patch.js";
import type { PatchContent } from "../../model/submission.js";
import type { Database } from "../../store/database.js";
import { firstWithPatchId } from "../../store/intake/messages.js";
import { seriesWithMessage } from "../../store/intake/owners.js";
import { getSeries, type SeriesRow, seriesWithChangeId } from "../../store/intake/series.js";
import { loadMail, loadSeries } from "./stored.js";

/** The patch with a patch-id, or the complete series with a Message-ID or change-id, among the mail seen. */
export function findSeenPrerequisite(database: Database, { kind, id }: Prerequisite): PatchContent | null {
  if (kind === "patch-id") {
    const row = firstWithPatchId(database, id);
    const patch = row && loadMail(database, row.key)?.patch;
    const hints = { baseCommit: null, prefixes: [], prerequisites: [] };
    return patch ? { kind: "patches", patches: [patch], hints } : null;
  }
  const row =
    kind === "change-id"
      ? byChangeId(database, id)
      : getSeries(database, seriesWithMessage(database, id)[0] ?? "");
  const series = row && loadSeries(database, row);
  const content = series?.complete ? toSubmission(series).content : null;
  return content?.kind === "patches" ? content : null;
}

/** b4 writes `ID:vN`. An id belongs to whoever used it first on the list. */
function byChangeId(database: Database, text: string): SeriesRow | undefined {
  const [, changeId = text, version] = /^(.*):v?(\d+)$/.exec(text) ?? [];
  const found = seriesWithChangeId(database, changeId);
  const all = found.every(({ direct }) => direct) ? found : found.filter(({ direct }) => !direct);
  return all
    .filter(
      (row) => row.sender === all[0]?.sender && (version === undefined || row.version === Number(version)),
    )
    .sort((a, b) => a.version - b.version)
    .at(-1);
}
