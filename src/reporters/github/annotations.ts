import { z } from "zod";
import type { Git } from "../../git/git.js";
import { builtAs } from "../../model/commit.js";
import { failsSeries } from "../../model/finding.js";
import type { Report } from "../../model/report.js";
import { printable } from "../../model/text.js";
import { findingText } from "../review-text.js";

const MAX_ANNOTATIONS = 200;
const MAX_MESSAGE_LENGTH = 4000;

export const Annotation = z.object({
  path: z.string(),
  start_line: z.number(),
  end_line: z.number(),
  annotation_level: z.enum(["warning", "failure"]),
  title: z.string(),
  message: z.string(),
});
export type Annotation = z.infer<typeof Annotation>;

/** GitHub shows an annotation as plain text, on the lines of the tip. */
export async function annotationsOf(git: Git, report: Report): Promise<Annotation[]> {
  const annotations: Annotation[] = [];
  for (const finding of report.findings.filter(({ location }) => location).slice(0, MAX_ANNOTATIONS)) {
    const { file = "", line: written = 1 } = finding.location ?? {};
    const commit = report.patches.map(builtAs)[(finding.patch ?? 0) - 1];
    const line = commit && report.tip ? await lineAtTip(git, commit, report.tip, file, written) : written;
    if (line === null) continue;
    annotations.push({
      path: file,
      start_line: Math.max(1, line),
      end_line: Math.max(1, line),
      annotation_level: failsSeries(finding) ? "failure" : "warning",
      title: finding.patch === null ? finding.kind : `${finding.kind} in patch ${finding.patch}`,
      message: findingText(finding).slice(0, MAX_MESSAGE_LENGTH).split("\n").map(printable).join("\n"),
    });
  }
  return annotations;
}

/** Where later patches moved a line to, or null if they replaced it. */
async function lineAtTip(
  git: Git,
  commit: string,
  tip: string,
  file: string,
  line: number,
): Promise<number | null> {
  if (commit === tip) return line;
  const diff = await git.bytes(["diff-tree", "-p", "-U0", commit, tip, "--", file]);
  let shift = 0;
  for (const [, start, removed = "1", added = "1"] of diff
    .toString()
    .matchAll(/^@@ -(\d+)(?:,(\d+))? \+\d+(?:,(\d+))? @@/gm)) {
    // A hunk that removes nothing names the line before its own.
    const first = Number(start) + (removed === "0" ? 1 : 0);
    if (first > line) break;
    if (line < first + Number(removed)) return null;
    shift += Number(added) - Number(removed);
  }
  return line + shift;
}
