import { shortId } from "../git/objects.js";
import { placedSeries } from "../model/placement.js";
import type { Report } from "../model/report.js";
import type { Run } from "../model/run.js";
import { printable } from "../model/text.js";
import { replyBody, verdictLine } from "../reporters/reply/reply.js";
import type { Work } from "./check-work.js";
import { describePlan } from "./describe-plan.js";

/** The bot's reply. Where `check` had to choose what to test, the verdict's line says what it chose. */
export function replyText({ submission, tested }: Work, report: Report): string {
  const reply = replyBody(submission, report, { pageUrl: null, testedBy: null });
  if (!wasChosen(tested)) return reply;
  const verb = ["skipped", "not-applied"].includes(report.verdict) ? "Took" : "Tested";
  const first = printable(`${verdictLine(report).replace(/\.?$/, ".")} ${verb} ${tested.summary}.`);
  const end = reply.indexOf("\n\n");
  const rest = end < 0 ? "\n" : reply.slice(end);
  if (tested.uncommitted.length === 0 || !report.tip) return first + rest;
  // The user's repository does not have the commit that was made of their changes.
  const commit = "# Commit your changes first: they are the last patch.";
  const instead = rest.includes("git checkout HEAD~") ? commit : "# In your work tree as it is:";
  return first + rest.replace(`git checkout ${shortId(report.tip)}`, instead);
}

export function planText({ tested }: Work, run: Run): string {
  return (wasChosen(tested) ? `${printable(`Would test ${tested.summary}.`)}\n` : "") + describePlan(run);
}

/** What the JSON says of the input. */
export function inputFields({ tested }: Work, { placement }: Run): object {
  const series = placedSeries(placement).map(({ finding, note, ...fields }) => ({
    ...fields,
    summary: finding?.summary ?? note ?? null,
  }));
  return { tested, ...(tested.kind === "together" && { series }) };
}

function wasChosen({ kind, leftOut }: Work["tested"]): boolean {
  return ["branch", "folder", "together"].includes(kind) || leftOut.length > 0;
}
