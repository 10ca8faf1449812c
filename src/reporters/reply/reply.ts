import { isFault } from "../../model/finding.js";
import { guiltyPatch, type Report, restsOnGuess } from "../../model/report.js";
import type { Submission } from "../../model/submission.js";
import { printable } from "../../model/text.js";
import { overview, remarks } from "./facts.js";
import { findingParagraphs, suspectParagraphs } from "./findings.js";
import { reproduction } from "./reproduce.js";
import { paragraphsToText, wrap } from "./wrap.js";

interface ReplyOptions {
  pageUrl: string | null;
  /** The bot's name and address, when the operator asks for a `Tested-by:` trailer. */
  testedBy: { name: string; email: string } | null;
}

/** The patch that the reply goes under, from 1. Null means the cover letter, or else the first patch. */
export function answeredPatch(report: Report): number | null {
  const isAboutPatch = report.verdict === "not-applied" || report.findings.some(isFault);
  return isAboutPatch ? guiltyPatch(report) : null;
}

/** The verdict, and its reason. */
export function verdictLine(report: Report): string {
  const { verdict, reason, base } = report;
  const onGuess =
    base && restsOnGuess(report) && ["fail", "not-applied"].includes(verdict) ? " on a guessed base" : "";
  return `${verdict.toUpperCase().replace("-", " ")}${onGuess}: ${reason}`;
}

/** The report as plain text, for a mail, a terminal or a review comment. */
export function replyBody(submission: Submission, report: Report, options: ReplyOptions): string {
  const { content } = submission;
  const subjects = (content.kind === "patches" ? content.patches : report.patches).map(
    ({ subject }) => subject,
  );
  const commands = reproduction(submission, report);
  const { pageUrl, testedBy } = options;
  const paragraphs = [
    wrap(verdictLine(report), "", "  "),
    overview(report, content),
    ...findingParagraphs(report, subjects),
    ...suspectParagraphs(report),
    report.verdict === "skipped" ? [] : remarks(report),
    commands.length > 0 ? ["To reproduce:", "", ...commands] : [],
    pageUrl ? [`Logs and details: ${pageUrl}`] : [],
    testedBy && report.verdict === "pass"
      ? [printable(`Tested-by: ${testedBy.name} <${testedBy.email}>`)]
      : [],
  ];
  return paragraphsToText(paragraphs);
}

export function replySubject({ origin, title }: Submission, report: Report): string {
  const patch = answeredPatch(report);
  const posted =
    origin.kind === "mail"
      ? ((patch ? origin.parts[patch - 1] : undefined) ?? origin.cover ?? origin.parts[0])
      : undefined;
  return `Re: ${printable(posted?.subject ?? title).replace(/^re:\s*/i, "")}`;
}
