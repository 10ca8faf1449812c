import type { Config, ListConfig } from "../config/schema.js";
import { digest } from "../model/digest.js";
import { type Finding, isFault, isNotApplied } from "../model/finding.js";
import type { Report } from "../model/report.js";
import { plural } from "../model/text.js";
import { isProblem } from "./filters.js";

/** What the bot has done recently, not counting this mail. */
interface Recent {
  /** Mails in the last 24 hours. */
  inThread: number;
  toRecipient: number;
  inAll: number;
  /** How many other people's series showed this symptom within the breaker's window. */
  othersWith(symptom: string): number;
}

/** The same for one fault in whichever series it shows. */
function symptomOf(finding: Finding): string {
  return digest(finding.kind, finding.name, /^(build-|check)/.test(finding.kind) ? finding.summary : "");
}

/** The findings that blame the series, by symptom. */
export function symptomsOf(report: Report): Map<string, Finding> {
  const blaming = report.findings.filter((finding) => isFault(finding) || isNotApplied(finding));
  return new Map(blaming.map((finding) => [symptomOf(finding), finding]));
}

/** Why a mail that is due must wait for an operator, or null. */
export function holdReason(
  report: Report,
  lists: ListConfig[],
  recent: Recent,
  config: Config,
): string | null {
  const { breaker } = config.manners;
  for (const [symptom, finding] of symptomsOf(report)) {
    const series = recent.othersWith(symptom) + 1;
    if (series >= breaker.series)
      return `${series} unrelated series show the same ${finding.kind} in ${finding.name}, so the fault may be the bot's`;
  }
  return capReason(recent, config) ?? approvalReason(report, lists);
}

/** Which cap one more mail would break, or null. */
export function capReason(recent: Omit<Recent, "othersWith">, { manners: { caps } }: Config): string | null {
  const reached = (cap: number, scope: string): string =>
    `the cap of ${plural(cap, "mail")} a day ${scope} is reached`;
  if (recent.inThread >= caps.thread) return reached(caps.thread, "in one thread");
  if (recent.toRecipient >= caps.recipient) return reached(caps.recipient, "to one person");
  if (recent.inAll >= caps.day) return reached(caps.day, "in all");
  return null;
}

/** Which list asks that an operator approve such a mail, or null. */
export function approvalReason(report: Report, lists: ListConfig[]): string | null {
  const blames = isProblem(report) || report.verdict === "not-applied";
  const strict = lists.find((list) => list.approval === "all" || (list.approval === "failures" && blames));
  return strict ? `${strict.name} asks for an operator's approval` : null;
}
