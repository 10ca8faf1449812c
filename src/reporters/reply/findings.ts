import { blameHeading } from "../../model/blame.js";
import { type Finding, failsSeries, type Suspect } from "../../model/finding.js";
import type { Report } from "../../model/report.js";
import { listSome, plural } from "../../model/text.js";
import { verbatim, wrap } from "./wrap.js";

/** A reply fits one screen: the first findings come with their evidence, the next as a line, the rest as a count. */
const LINES_FOR_EVIDENCE = 30;
const MAX_PROFILES = 3;
const MAX_EVIDENCE_LINES = 12;
const MAX_SHORT_FINDINGS = 8;
const MAX_SUSPECTS = 3;

export const MIDWAY = "The failure is gone by the end of the series, but it would trip git bisect.";

export function findingParagraphs(report: Report, subjects: string[]): string[][] {
  const paragraphs: string[][] = [];
  let [lines, short, left] = [0, 0, 0];
  let lastHeading = "";
  // Beside a failure, a matter of style is not worth the space of its evidence.
  const isMain = (finding: Finding): boolean => report.verdict !== "fail" || failsSeries(finding);
  for (const finding of report.findings) {
    const full = lines < LINES_FOR_EVIDENCE && isMain(finding) && finding.evidence.length > 0;
    if (!full && short++ >= MAX_SHORT_FINDINGS) {
      left++;
      continue;
    }
    const heading = headingOf(finding, report, subjects);
    if (heading.join() !== lastHeading) paragraphs.push(heading);
    lastHeading = heading.join();
    const evidence = full ? ["", ...verbatim(finding.evidence, MAX_EVIDENCE_LINES)] : [];
    const text = describe(finding, full);
    paragraphs.push([
      ...wrap(finding.midway ? `${text.replace(/\.$/, "")}. ${MIDWAY}` : text, "* "),
      ...evidence,
    ]);
    lines += evidence.length + 3;
  }
  return left > 0 ? [...paragraphs, [`... and ${plural(left, "more finding")}.`]] : paragraphs;
}

/** Evidence comes only with the first, and only where no finding needs the room. */
export function suspectParagraphs({ suspects, findings, verdict }: Report): string[][] {
  const describe = ({ kind, name, summary, profiles, counts }: Suspect): string =>
    `Not confirmed: ${name} ${kind === "test-failure" ? "fails" : `shows "${summary}"`} (${profiles.join(", ")}: ${counts}).`;
  return suspects.slice(0, MAX_SUSPECTS).map((suspect, index) => {
    const full = index === 0 && verdict !== "fail" && findings.length <= 1 && suspect.evidence.length > 0;
    return [
      ...wrap(describe(suspect), "* "),
      ...(full ? ["", ...verbatim(suspect.evidence, MAX_EVIDENCE_LINES)] : []),
    ];
  });
}

function headingOf(finding: Finding, { patches }: Report, subjects: string[]): string[] {
  const { patch, candidates } = finding;
  const named = blameHeading(finding, patches, ":");
  if (named) return wrap(named, "", "  ");
  if (subjects.length <= 1 || patches.some(({ alone }) => alone)) return [];
  if (patch !== null)
    return wrap(`"${subjects[patch - 1] ?? ""}":`, `Patch ${patch}/${subjects.length} `, "  ");
  return wrap(
    candidates ? `One of the patches ${listSome(candidates.map(String), 8)}:` : "The series as a whole:",
  );
}

function describe(finding: Finding, withEvidence: boolean): string {
  const { name, summary, location, confirmation } = finding;
  const place = location ? `${location.file}:${location.line}` : name;
  const profiles =
    finding.profiles.length > MAX_PROFILES
      ? listSome(finding.profiles, MAX_PROFILES)
      : finding.profiles.join(", ");
  const proof = confirmation ? ` (${profiles}: ${confirmation})` : "";
  const doubt = finding.advisory ? " The bot's environment may be at fault." : "";
  const advice = finding.newSymptom ? " On the base it fails in another way." : doubt;
  switch (finding.kind) {
    case "test-failure":
      return `${name} fails${proof}.${advice}`;
    case "crash":
      return `The kernel crashes in ${name}${proof}${withEvidence ? `.${advice}` : `: ${summary}`}`;
    case "hang":
      return `${name === "boot" ? "The boot" : name} hangs, with ${summary}${proof}.${advice}`;
    case "splat":
      return `The kernel prints "${summary}"${proof}.`;
    case "build-error":
    case "build-warning":
      return `${finding.kind === "build-error" ? "Build error" : "New warning"} in ${place} (${profiles})${withEvidence ? "." : `: ${summary}`}`;
    case "conflict":
    case "mismatch":
      return `${name}: ${summary}`;
    case "not-compiled":
      return `${location ? "Part of " : ""}${name} was not compiled: ${summary}`;
    case "check":
      return `${finding.check ?? "check"}${place === finding.check ? "" : `, ${place}`}: ${summary}`;
  }
}
