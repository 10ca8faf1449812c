import { type Finding, failsSeries } from "../../../model/finding.js";
import { bootsKernel } from "../../../model/job.js";
import { tipCounts } from "../../../model/outcome.js";
import { plural } from "../../../model/text.js";
import type { JobDetail, SeriesDetail } from "../../api/series-detail.js";
import { type Content, type Html, html } from "../html.js";
import { badge, cell, counts, joined } from "../parts.js";
import { patchHref } from "./patch.js";

export function findingBadge(finding: Finding, times = 1): Html {
  const tone = failsSeries(finding) || ["conflict", "mismatch"].includes(finding.kind) ? "bad" : "warn";
  const kind = finding.kind === "check" ? (finding.check ?? "check") : finding.kind;
  const word = finding.midway ? `${kind} midway` : kind;
  return badge(times > 1 ? `${word} ×${times}` : word, tone);
}

/** One mark for each kind, which leads to the first finding of that kind once there is a report. */
function marks(found: Finding[], all: Finding[]): Content[] {
  const like = (one: Finding): Finding[] =>
    found.filter(({ kind, midway }) => kind === one.kind && !midway === !one.midway);
  const firsts = found.filter((finding) => like(finding)[0] === finding);
  const linked = firsts.map((first) => {
    const mark = findingBadge(first, like(first).length);
    return all.includes(first) ? html`<a href="#finding-${all.indexOf(first) + 1}">${mark}</a>` : mark;
  });
  return joined(linked, " ");
}

/** For a patch with no finding. */
function patchMark({ task, outcome }: JobDetail, index: number): Html {
  if (task.kind === "checks" && outcome && !outcome.inconclusive)
    return html`<span class="good">clean</span>`;
  const build = outcome?.builds[index];
  if (build === "built") return html`<span class="good">builds</span>`;
  if (build === "broken") return html`<span class="bad">does not build</span>`;
  return html`<span class="quiet">${outcome?.builds.length ? "not built" : "–"}</span>`;
}

function jobMark({ task, outcome, state, stage }: JobDetail, found: Finding[]): Content {
  if (!outcome) return html`${badge(state)} ${stage}`;
  const ran = tipCounts(outcome);
  const tests = ran && counts(ran);
  if (outcome.inconclusive) return html`${badge("inconclusive")} ${tests}`;
  if (tests) return tests;
  if (bootsKernel(task) || task.kind === "script") return html`<span class="quiet">no tests ran</span>`;
  return html`<span class="quiet">${found.length > 0 ? plural(found.length, "finding") : "nothing new"}</span>`;
}

/** Patches down, profiles across, and a last row for what holds of the series as a whole. */
export function grid(series: SeriesDetail): Content {
  const { patches, jobs, report } = series;
  if (patches.length === 0) return null;
  const all = report?.findings ?? [];
  const foundBy = (job: JobDetail): Finding[] =>
    report ? all.filter(({ profiles }) => profiles.includes(job.profile)) : (job.outcome?.findings ?? []);
  const marksAt = (found: Finding[], patch: number | null): Content[] =>
    marks(
      found.filter((finding) => finding.patch === patch),
      all,
    );
  // A conflict, or code that nothing compiled, belongs to no profile.
  const loose = all.filter(({ profiles }) => !jobs.some((job) => profiles.includes(job.profile)));

  const rows = patches.map(({ subject, commit }, index) => {
    const cells = jobs.map((job) => {
      const found = marksAt(foundBy(job), index + 1);
      return cell(job.profile, found.length > 0 ? found : patchMark(job, index));
    });
    const name = commit
      ? html`<a href="${patchHref(series, index + 1)}">${subject || "(no subject)"}</a>`
      : subject;
    const blamed = all.some((finding) => finding.patch === index + 1 && failsSeries(finding));
    return html`<tr${blamed && html` class="blamed"`}><th scope="row"><span class="number">${index + 1}/${patches.length}</span> ${name} ${marksAt(loose, index + 1)}</th>${cells}</tr>\n`;
  });
  const totals = jobs.map((job) =>
    cell(job.profile, html`${marksAt(foundBy(job), null)} ${jobMark(job, foundBy(job))}`),
  );
  return html`<div class="scroll" tabindex="0"><table class="grid cards">
<thead><tr><th scope="col">Patch</th>${jobs.map(({ profile }) => html`<th scope="col"><a href="#profile-${profile}">${profile}</a></th>`)}</tr></thead>
<tbody>${rows}</tbody>
${jobs.length > 0 && html`<tfoot><tr><th scope="row">Whole series ${marksAt(loose, null)}</th>${totals}</tr></tfoot>`}
</table></div>`;
}
