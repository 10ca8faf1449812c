import { stringify } from "yaml";
import { tipCounts } from "../../../model/outcome.js";
import type { JobDetail, SeriesDetail } from "../../api/series-detail.js";
import { type Content, type Html, html } from "../html.js";
import { badge, bullets, counts, duration, folded, joined, verbatim } from "../parts.js";
import { logHref } from "./log.js";
import { testTree } from "./test-tree.js";

function size(bytes: number): string {
  return bytes < 1024 ** 2 ? `${Math.ceil(bytes / 1024)} kB` : `${(bytes / 1024 ** 2).toFixed(1)} MB`;
}

function profileCard(job: JobDetail): Html {
  const { outcome, startedAt, finishedAt } = job;
  const { reasons, ...settings } = job.task;
  const ran = outcome && tipCounts(outcome);
  const facts = [
    job.stage,
    job.worker && `worker ${job.worker}`,
    startedAt !== null && duration(((finishedAt ?? Date.now()) - startedAt) / 1000),
  ];
  const timings =
    outcome?.timings.map(({ stage, seconds }) => `${duration(seconds).padStart(8)}  ${stage}`) ?? [];
  const logs = job.logs.map(
    ({ name, bytes }) =>
      html`<a href="../${logHref(job.id, name)}">${name}</a>&nbsp;<span class="quiet">${size(bytes)}</span>`,
  );
  const onBase =
    outcome?.baseCounts && html` <span class="quiet">(on the base: ${counts(outcome.baseCounts)})</span>`;
  return html`<article id="profile-${job.profile}">
<h3>${job.profile} ${job.state !== "done" && badge(job.state)} <span class="facts">${joined(facts)}</span></h3>
${outcome?.inconclusive && html`<p>${badge("inconclusive")} ${outcome.inconclusive.reason}</p>`}
${logs.length > 0 && html`<p>${joined(logs)}</p>`}
${ran && folded(html`Tests: ${counts(ran)}${onBase}`, testTree(outcome.results))}
${reasons.length > 0 && folded("Why this profile", bullets(reasons))}
${folded("Settings of this job", verbatim([stringify(settings).trimEnd()]))}
${!!outcome?.reproduce.length && folded("Run it yourself", verbatim(outcome.reproduce))}
${timings.length > 0 && folded("Where the time went", verbatim(timings))}
</article>`;
}

export function profiles({ jobs }: SeriesDetail): Content {
  return jobs.length > 0 && jobs.map(profileCard);
}
