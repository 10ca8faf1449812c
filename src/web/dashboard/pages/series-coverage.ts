import type { FileCoverage, TestChanges } from "../../../model/outcome.js";
import type { Report } from "../../../model/report.js";
import { listSome } from "../../../model/text.js";
import { endedUntested, lineCount, testsOf } from "../../../reporters/line-counts.js";
import type { SeriesDetail } from "../../api/series-detail.js";
import { type Content, html } from "../html.js";
import { bullets, folded, joined, table, verbatim } from "../parts.js";
import { patchHref } from "./patch.js";

const MAX_TESTS_NAMED = 8;

const CHANGES: Record<keyof TestChanges, string> = {
  fixed: "Tests that the series fixes",
  added: "Tests that the series adds",
  removed: "Tests that the series removes",
  newlySkipped: "Newly skipped tests",
  alreadyFailing: "Already failing on the base",
  flaky: "Flaky on the base",
  unconfirmed: "Failed, but not confirmed",
};

function quiet(text: string): Content {
  return html`<span class="quiet">${text}</span>`;
}

function compiledCell(file: FileCoverage | undefined): Content {
  if (!file) return quiet("–");
  if (file.compiled) return html`<span class="good">yes</span>`;
  return html`<span class="warn">no</span>${file.reason && `: ${file.reason}`}`;
}

function linesCell(report: Report, path: string): Content {
  const file = report.lines?.files.find((one) => one.path === path);
  if (!file || endedUntested(report) || (file.isTest && file.lines.length === 0))
    return quiet("not measured");
  if (file.unmeasured !== undefined) return quiet(`not measured: ${file.unmeasured}`);
  if (file.lines.length === 0) return quiet("none is executable");
  const run = file.lines.filter(({ tests }) => tests.length > 0).length;
  const tests = listSome(testsOf(file.lines), MAX_TESTS_NAMED);
  const doubt = report.lines?.atLeast && run < file.lines.length && "at least ";
  return html`${doubt}${run} of ${file.lines.length}${tests && `, by ${tests}`} ${file.isTest && quiet("(a test, not in the count)")}`;
}

function fileTable(series: SeriesDetail, report: Report): Content {
  const paths = new Set([...report.coverage, ...(report.lines?.files ?? [])].map(({ path }) => path));
  const rows = [...paths].map((path) => {
    const built = report.coverage.find((file) => file.path === path);
    const diffs = report.patches.map(
      ({ changes }, index) =>
        changes.some((change) => change.path === path) &&
        html`<a href="${patchHref(series, index + 1)}">${index + 1}</a>`,
    );
    // Without lines, the report has only the tests that names and rules map to the file.
    const tests = report.lines
      ? linesCell(report, path)
      : listSome(built?.tests ?? [], MAX_TESTS_NAMED) || quiet("none known");
    return [html`<code>${path}</code>`, compiledCell(built), tests, joined(diffs, ", ")];
  });
  const headings = [
    "Changed file",
    "Compiled",
    report.lines ? "Changed lines run" : "Mapped tests",
    "Patches",
  ];
  return rows.length > 0 && table(headings, rows);
}

export function coverage(series: SeriesDetail, report: Report): Content {
  const changes = Object.entries(CHANGES).map(([key, heading]) => {
    const names = report[key as keyof TestChanges];
    return names.length > 0 && folded(`${heading} (${names.length})`, verbatim(names));
  });
  const count = lineCount(report);
  const parts = [
    count && html`<p>${count}. Each patch's page marks them in its diff.</p>`,
    fileTable(series, report),
    ...changes,
    report.notCovered.length > 0 && html`<h3>Not covered</h3>${bullets(report.notCovered)}`,
    report.notes.length > 0 && html`<h3>Notes</h3>${bullets(report.notes)}`,
  ];
  return parts.some(Boolean) && parts;
}
