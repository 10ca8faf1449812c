import { blameHeading } from "../../../model/blame.js";
import type { Finding, Suspect } from "../../../model/finding.js";
import { MIDWAY } from "../../../reporters/reply/findings.js";
import type { SeriesDetail } from "../../api/series-detail.js";
import { type Content, type Html, html } from "../html.js";
import { folded, joined, verbatim } from "../parts.js";
import { logHref } from "./log.js";
import { findingBadge } from "./series-grid.js";

function blame(finding: Finding, { patches, report }: SeriesDetail): string {
  const { patch, candidates } = finding;
  const named = blameHeading(finding, report?.patches ?? [], ".");
  if (named) return named;
  if (patch) return `Patch ${patch}/${patches.length}: ${patches[patch - 1]?.subject ?? ""}`;
  return candidates?.length ? `One of patches ${candidates.join(", ")}` : "Not traced to one patch";
}

function findingCard(finding: Finding, index: number, series: SeriesDetail): Html {
  const { location, reproduce = [] } = finding;
  const upTo = finding.midway && finding.patch ? ` up to patch ${finding.patch}` : "";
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
${!finding.pull && html`<p>${blame(finding, series)}</p>`}
${!finding.evidence.some((line) => line.includes(finding.summary)) && html`<p>${finding.summary}</p>`}
${finding.midway && html`<p>${MIDWAY}</p>`}
${verbatim(finding.evidence)}
<p class="facts">${joined(facts)}</p>
${reproduce.length > 0 && folded(`Reproduce it, with the series applied${upTo}`, verbatim(reproduce))}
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
