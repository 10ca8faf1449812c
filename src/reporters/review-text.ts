import type { Finding } from "../model/finding.js";
import type { Report } from "../model/report.js";
import { plural, printable } from "../model/text.js";
import { lineCountAfter } from "./line-counts.js";
import { MIDWAY } from "./reply/findings.js";
import { replyBody } from "./reply/reply.js";
import type { Decision } from "./reporter.js";

const ROOM_FOR_HEADING_AND_LINK = 1000;
const CUT_MARK = "    [cut short]";

/**
 * Markdown and Gerrit's older format both show indented lines as they are, so nothing in them
 * becomes a mention, a link, markup or another bot's command.
 */
export function verbatim(text: string, maxBytes: number): string {
  const kept: string[] = [];
  let room = maxBytes - CUT_MARK.length;
  for (const line of text.trimEnd().split("\n")) {
    const indented = `    ${printable(line.slice(0, 1000))}`.trimEnd();
    room -= Buffer.byteLength(indented) + 1;
    if (room < 0) return [...kept, CUT_MARK].join("\n");
    kept.push(indented);
  }
  return kept.join("\n");
}

/** The reply that the author is mailed, for a place that renders Markdown. */
export function summaryOf(decision: Decision, maxBytes: number): string {
  const { submission, report, pageUrl } = decision;
  const body = replyBody(submission, report, { pageUrl: null, testedBy: null });
  const reply = verbatim(body, maxBytes - ROOM_FOR_HEADING_AND_LINK);
  return [heading(decision), reply, ...(pageUrl ? [`Logs and details: ${pageUrl}`] : [])].join("\n\n");
}

/** Only the bot's own words. Gerrit trims a message, so one must not begin with indented text. */
export function heading({ report, retest }: Decision): string {
  const findings = report.findings.length > 0 ? `, ${plural(report.findings.length, "finding")}` : "";
  return `testedby: ${report.verdict}${findings}${retest > 0 ? ` (retest ${retest})` : ""}`;
}

/** For a place that shows nothing else of the finding. */
export function namedSummary({ name, summary, midway }: Finding): string {
  const named = summary.includes(name) ? summary : `${name}: ${summary}`;
  return midway ? `${named} (gone by the end of the series, but it would trip git bisect)` : named;
}

export function findingText({ summary, midway, confirmation, evidence }: Finding): string {
  const details = [...(midway ? [MIDWAY] : []), ...(confirmation ? [confirmation] : []), ...evidence];
  return [summary, ...(details.length > 0 ? ["", ...details] : [])].join("\n");
}

/** The text, and then how many changed lines ran if it does not say so. */
export function withLineCount(text: string, report: Report): string {
  const count = lineCountAfter(text, report);
  const scope = report.patches.length > 1 ? " in the series" : "";
  return count ? `${text.replace(/\.$/, "")}. ${count}${scope}.` : text;
}

/** One line, with the count of changed lines where it fits whole. */
export function description(text: string, { report, retest }: Decision, max: number): string {
  const full = oneLine(withLineCount(text, report), retest, Number.POSITIVE_INFINITY);
  return full.length <= max ? full : oneLine(text, retest, max);
}

/** For a field of plain text. A retest's differs from the first answer's, so that neither is taken for the other. */
export function oneLine(text: string, retest: number, max: number): string {
  const suffix = retest > 0 ? ` (retest ${retest})` : "";
  // GitHub, and Patchwork on MySQL, refuse characters of four bytes.
  const line = printable(text.replace(/\s+/g, " "))
    .replace(/[\u{10000}-\u{10ffff}\p{Cs}]/gu, "\ufffd")
    .trim();
  const room = max - suffix.length;
  return `${line.length > room ? `${line.slice(0, room - 1)}…` : line}${suffix}`;
}
