import type { Finding, Suspect } from "../../../model/finding.js";
import type { FileCoverage, TestChanges } from "../../../model/outcome.js";
import type { Report } from "../../../model/report.js";
import { listSome } from "../../../model/text.js";
import type { SeriesDetail } from "../../api/series-detail.js";
import { type Content, type Html, html } from "../html.js";
import { bullets, folded, joined, table, verbatim } from "../parts.js";
import { logHref } from "./log.js";
import { findingBadge } from "./series-grid.js";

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

function blame({ patch, candidates }: Finding, { patches }: SeriesDetail): string {
  if (patch) return `Patch ${patch}/${patches.length}: ${patches[patch - 1]?.subject ?? ""}`;
  return candidates?.length ? `One of patches ${candidates.join(", ")}` : "Not traced to one patch";
}

function findingCard(finding: Finding, index: number, series: SeriesDetail): Html {
  const { location, reproduce = [] } = finding;
  const log = series.findingLogs[index];
  const facts = [
    finding.profiles.join(", "),
    location && html`<code>${location.file}:${location.line}</code>`,
    finding.confirmation,
    finding.newSymptom && "on the base it fails in another way",
    finding.advisory && "only a warning, since the base or the bot's own environment may be at fault",
    log && html`<a href="../${logHref(log.job, log.name, log.line)}">see it in ${log.name}</a>`,
  ];
  return html`<article id="finding-${index + 1}">
<h3>${findingBadge(finding)} <code>${finding.name}</code></h3>
<p>${blame(finding, series)}</p>
${!finding.evidence.some((line) => line.includes(finding.summary)) && html`<p>${finding.summary}</p>`}
${verbatim(finding.evidence)}
<p class="facts">${joined(facts)}</p>
${reproduce.length > 0 && folded("Reproduce it, with the series applied", verbatim(reproduce))}
</article>`;
}

function suspectCard({ kind, name, profiles, evidence, counts }: Suspect): Html {
  return html`<article>
<h3>Unconfirmed ${kind} <code>${name}</code></h3>
${verbatim(evidence)}
<p class="facts">${joined([profiles.join(", "), counts])}</p>
</article>`;
}

export function findings(series: SeriesDetail): Content {
  const { findings: found = [], suspects = [] } = series.report ?? {};
  const cards = [
    ...found.map((finding, index) => findingCard(finding, index, series)),
    ...suspects.map(suspectCard),
  ];
  return cards.length > 0 && cards;
}

function fileRow({ path, compiled, reason, tests }: FileCoverage): Content[] {
  return [
    html`<code>${path}</code>`,
    compiled
      ? html`<span class="good">yes</span>`
      : html`<span class="warn">no</span>${reason && `: ${reason}`}`,
    listSome(tests, MAX_TESTS_NAMED) || html`<span class="quiet">none known</span>`,
  ];
}

export function coverage(report: Report): Content {
  const changes = Object.entries(CHANGES).map(([key, heading]) => {
    const names = report[key as keyof TestChanges];
    return names.length > 0 && folded(`${heading} (${names.length})`, verbatim(names));
  });
  const parts = [
    report.coverage.length > 0 &&
      table(["Changed file", "Compiled", "Tested by"], report.coverage.map(fileRow)),
    ...changes,
    report.notCovered.length > 0 && html`<h3>Not covered</h3>${bullets(report.notCovered)}`,
    report.notes.length > 0 && html`<h3>Notes</h3>${bullets(report.notes)}`,
  ];
  return parts.some(Boolean) && parts;
}
