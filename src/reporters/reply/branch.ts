import { type Finding, failsSeries } from "../../model/finding.js";
import type { Report } from "../../model/report.js";
import type { Submission } from "../../model/submission.js";
import { plural, printable } from "../../model/text.js";
import { overview, remarks } from "./facts.js";
import { findingParagraphs } from "./findings.js";
import { reproduction } from "./reproduce.js";
import { paragraphsToText, wrap } from "./wrap.js";

type Fault = { finding: Finding; sentence: string };

const MAX_LISTED = 8;

/** What one tip of a watched branch has changed. */
export interface BranchChange {
  /** TREE/BRANCH */
  name: string;
  found: Fault[];
  fixed: Fault[];
  /** The failures of earlier tips that are not known to be fixed. */
  open: Fault[];
}

export function branchSubject({ name, found, fixed, open }: BranchChange): string {
  const [first] = found;
  if (first)
    return `[${name}] ${failsSeries(first.finding) ? "BROKEN" : "WARNING"}: ${first.sentence.replace(/\.$/, "")}`;
  const what = fixed.length === 1 ? fixed[0]?.finding.name : plural(fixed.length, "failure");
  return `[${name}] ${open.length > 0 ? "PARTLY FIXED" : "FIXED"}: ${what}`;
}

export function branchBody(
  change: BranchChange,
  submission: Submission,
  report: Report,
  pageUrl: string | null,
): string {
  const { found, fixed, open } = change;
  const news = { ...report, findings: found.map(({ finding }) => finding) };
  const commands = found.length > 0 ? reproduction(submission, news) : [];
  return paragraphsToText([
    wrap(printable(submission.title), "Tested ", "  "),
    ...findingParagraphs(news, []),
    listed("Reported before, and fixed now:", fixed),
    listed("Reported before, and not known to be fixed:", open),
    overview(report),
    report.verdict === "skipped" ? [] : remarks({ ...report, fixed: [] }),
    commands.length > 0 ? ["To reproduce:", "", ...commands] : [],
    pageUrl ? [`Logs and details: ${pageUrl}`] : [],
  ]);
}

function listed(heading: string, faults: Fault[]): string[] {
  const more = faults.length > MAX_LISTED ? [`... and ${faults.length - MAX_LISTED} more.`] : [];
  const lines = faults.slice(0, MAX_LISTED).flatMap(({ sentence }) => wrap(sentence, "* "));
  return faults.length > 0 ? [heading, "", ...lines, ...more] : [];
}
