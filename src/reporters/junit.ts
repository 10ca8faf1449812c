import { type Finding, failsSeries, isNotApplied } from "../model/finding.js";
import type { Outcome } from "../model/outcome.js";
import type { Report, Verdict } from "../model/report.js";
import type { TestResult } from "../model/test-result.js";
import { printable } from "../model/text.js";
import { MIDWAY } from "./reply/findings.js";

type Status = "passed" | "failure" | "error" | "skipped";

interface Case {
  className: string;
  name: string;
  status: Status;
  message: string;
  lines: string[];
}

const VERDICT_STATUS: Record<Verdict, Status> = {
  skipped: "skipped",
  "not-applied": "failure",
  fail: "failure",
  inconclusive: "error",
  warn: "passed",
  pass: "passed",
  built: "passed",
};

/** One suite for the verdict and one for each profile's tests. Only what the series broke is a failure. */
export function renderJunit(report: Report, outcomes: readonly Outcome[]): string {
  const tested = outcomes.filter((outcome) => outcome.results.length > 0);
  const isTest = (finding: Finding): boolean =>
    tested.some(({ profile, results }) => results.some((result) => isAbout(finding, profile, result)));
  const summary = [
    verdictCase(report),
    ...report.findings.filter((finding) => !isTest(finding)).map((finding) => findingCase(finding, report)),
  ];
  const suites = [
    { name: "testedby", cases: summary, seconds: 0 },
    ...tested.map((outcome) => ({
      name: outcome.profile,
      cases: outcome.results.map((result) => testCase(result, outcome, report)),
      seconds: outcome.timings.reduce((sum, { seconds }) => sum + seconds, 0),
    })),
  ];
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="testedby" ${totals(suites.flatMap(({ cases }) => cases))}>`,
    ...suites.flatMap(({ name, cases, seconds }) => [
      `  <testsuite name="${xml(name)}" ${totals(cases)} skipped="${count(cases, "skipped")}" time="${seconds.toFixed(3)}">`,
      ...cases.map(renderCase),
      "  </testsuite>",
    ]),
    "</testsuites>\n",
  ].join("\n");
}

function isAbout(finding: Finding, profile: string, result: TestResult): boolean {
  return finding.name === result.name && finding.profiles.includes(profile);
}

function verdictCase(report: Report): Case {
  return {
    className: "testedby",
    name: "verdict",
    status: VERDICT_STATUS[report.verdict],
    message: `${report.verdict}: ${report.reason}`,
    lines: [...report.notes, ...report.notCovered.map((sentence) => `Not covered: ${sentence}`)],
  };
}

function findingCase(finding: Finding, report: Report): Case {
  const place = finding.location ? `:${finding.location.line}` : "";
  return {
    className: `testedby.${finding.kind}`,
    name: `${finding.name}${place}`,
    ...describe([finding], report),
  };
}

function testCase(result: TestResult, outcome: Outcome, report: Report): Case {
  const names = { className: `${outcome.profile}.${result.path[0] ?? result.name}`, name: result.name };
  const findings = report.findings.filter((finding) => isAbout(finding, outcome.profile, result));
  if (findings.length > 0) {
    const { status, ...text } = describe(findings, report);
    return {
      ...names,
      ...text,
      status: status === "passed" && result.status !== "pass" ? "skipped" : status,
    };
  }
  if (result.status === "pass") return { ...names, status: "passed", message: "", lines: [] };
  const message = result.status === "skip" ? (result.detail[0] ?? "") : skipReason(result.name, outcome);
  return { ...names, status: "skipped", message, lines: result.detail };
}

function skipReason(name: string, { changes }: Outcome): string {
  if (changes.alreadyFailing.includes(name)) return "Fails on the base too";
  if (changes.flaky.includes(name)) return "Flaky";
  return "Failed, but was not shown to be the fault of the series";
}

function describe(findings: Finding[], report: Report): Pick<Case, "status" | "message" | "lines"> {
  const fails = findings.some((finding) => failsSeries(finding) || isNotApplied(finding));
  const lines = findings.flatMap(({ patch, midway, confirmation, evidence, reproduce }) => [
    ...(patch === null ? [] : [`Patch ${patch}: ${report.patches[patch - 1]?.subject ?? "does not apply"}`]),
    ...(midway ? [MIDWAY] : []),
    ...(confirmation ? [confirmation] : []),
    ...evidence,
    ...(reproduce?.length ? ["To reproduce:", ...reproduce] : []),
  ]);
  const message = findings.map(({ summary }) => summary).join("; ");
  return { status: fails ? "failure" : "passed", message: fails ? message : `Warning: ${message}`, lines };
}

function renderCase({ className, name, status, message, lines }: Case): string {
  const start = `    <testcase classname="${xml(className)}" name="${xml(name)}"`;
  if (status === "passed" && !message) return `${start}/>`;
  // Some viewers show only the element's text, and others only its message.
  const text = [...new Set([message, lines[0] ?? message]), ...lines.slice(1)].map(xml).join("\n");
  const detail =
    status === "passed"
      ? `<system-out>${text}</system-out>`
      : `<${status} message="${xml(message)}">${text}</${status}>`;
  return `${start}>\n      ${detail}\n    </testcase>`;
}

function totals(cases: Case[]): string {
  return `tests="${cases.length}" failures="${count(cases, "failure")}" errors="${count(cases, "error")}"`;
}

function count(cases: Case[], status: Status): number {
  return cases.filter((testcase) => testcase.status === status).length;
}

/** XML 1.0 has no way at all to write controls, lone surrogates, U+FFFE or U+FFFF. */
function xml(line: string): string {
  return printable(line)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, "\ufffd")
    .replace(/[<>&"\t]/g, (character) => `&#${character.charCodeAt(0)};`);
}
