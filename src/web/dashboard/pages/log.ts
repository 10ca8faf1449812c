import { z } from "zod";
import type { JobOwner } from "../../../store/views/series-history.js";
import { HttpError } from "../../api/http-error.js";
import { type Html, html } from "../html.js";
import type { Page } from "../layout.js";
import { joined } from "../parts.js";

const PAGE_LINES = 5000;
const ERROR_LINE =
  /\bnot ok\b|\berror:|\b(?:EXPECTATION|ASSERTION) FAILED|\bBUG:|\bOops\b|Kernel panic|\*\*\* /;
const WARNING_LINE = /\bwarning:/i;

export const LogQuery = z.object({ page: z.coerce.number().int().positive().default(1) });

/** From the dashboard's top. */
export function logHref(job: string, name: string, line?: number): string {
  const page = Math.ceil((line ?? 1) / PAGE_LINES);
  return `jobs/${encodeURIComponent(job)}/logs/${encodeURIComponent(name)}${page > 1 ? `?page=${page}` : ""}${line ? `#L${line}` : ""}`;
}

function logLine(text: string, number: number): Html {
  const tone = ERROR_LINE.test(text) ? html` class="bad"` : WARNING_LINE.test(text) && html` class="warn"`;
  return html`<div id="L${number}"${tone}><a href="#L${number}">${number}</a><span>${text}</span></div>\n`;
}

export function logPage(
  log: { job: string; name: string; text: string; owner?: JobOwner },
  page: number,
): Page {
  const { owner } = log;
  const lines = log.text.replace(/\n$/, "").split("\n");
  const pageCount = Math.ceil(lines.length / PAGE_LINES);
  if (page > pageCount) throw new HttpError(404, `This log ends at page ${pageCount}.`);
  const skipped = (page - 1) * PAGE_LINES;
  const shown = lines.slice(skipped, skipped + PAGE_LINES);
  const facts = joined([
    owner &&
      html`<a href="../../../series/${encodeURIComponent(owner.seriesId)}?attempt=${owner.attempt}">${owner.title}</a>`,
    `lines ${skipped + 1}–${skipped + shown.length} of ${lines.length}`,
    page > 1 && html`<a rel="prev" href="?page=${page - 1}">earlier</a>`,
    page < pageCount && html`<a rel="next" href="?page=${page + 1}">later</a>`,
    html`<a href="../../../api/v1/${logHref(log.job, log.name)}">raw</a>`,
  ]);
  const title = owner ? `${owner.profile}: ${log.name}` : log.name;
  return {
    title,
    tab: "Series",
    body: html`<h1>${title}</h1><p class="facts">${facts}</p>
<div class="log">${shown.map((line, index) => logLine(line, skipped + index + 1))}</div>
${pageCount > 1 && html`<p class="facts">${facts}</p>`}`,
  };
}
