import { Verdict } from "../../../model/report.js";
import { REPLY_STATES, SERIES_STATES, type SeriesRow } from "../../../store/views/series-list.js";
import type { SeriesList, SeriesQuery } from "../../api/series-list.js";
import { type Html, html } from "../html.js";
import type { Page } from "../layout.js";
import { badge, duration, joined, postingFacts, seriesBadge, seriesLink, when } from "../parts.js";

function search(query: SeriesQuery): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  return `./?${new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)]))}`;
}

function choice(name: string, values: readonly string[], chosen: string | undefined): Html {
  const options = values.map((value) => html`<option${value === chosen && " selected"}>${value}</option>`);
  return html`<select name="${name}" aria-label="${name}"><option value="">any ${name}</option>${options}</select>`;
}

function filters(query: SeriesQuery, lists: string[]): Html {
  return html`<form class="controls" action="./" role="search">
<input type="search" name="q" value="${query.q}" maxlength="300" aria-label="Search" placeholder="Subject, author, failing test or Message-ID">
${choice("verdict", Verdict.options, query.verdict)}
${choice("state", SERIES_STATES, query.state)}
${choice("reply", REPLY_STATES, query.reply)}
${lists.length > 1 && choice("list", lists, query.list)}
${query.author && html`<input type="hidden" name="author" value="${query.author}">`}
<button>Search</button>
</form>`;
}

function entry(series: SeriesRow): Html {
  const { author, decidedAt, patchCount, receivedAt, verdict } = series;
  const explained = series.state === "done" && verdict !== "pass" && verdict !== "built";
  const facts = [
    html`<a class="author" href="${search({ author: author.email })}">${author.name || author.email}</a>`,
    ...postingFacts(series, patchCount),
    series.lists.join(", ") || series.origin,
    when(receivedAt),
    decidedAt !== null && `verdict in ${duration((decidedAt - receivedAt) / 1000)}`,
  ];
  return html`<li><div>${seriesBadge(series)}</div><div>
<p class="title">${seriesLink("", series.id, series.title)} ${series.held && badge("reply held", "warn")}</p>
${explained && html`<p>${series.reason}</p>`}
<p class="facts">${joined(facts)}</p>
</div></li>\n`;
}

export function seriesListPage({ series, next }: SeriesList, query: SeriesQuery, lists: string[]): Page {
  const filtered = Object.values(query).some(Boolean);
  const nothing = filtered
    ? html`No series matches. <a href="./">Show all</a>, or look among those <a href="queue#untested">not being tested</a>.`
    : "No series yet. Each appears here as soon as all its patches have arrived.";
  const pages = [
    query.before && html`<a href="${search({ ...query, before: undefined })}">Newest</a>`,
    next && html`<a rel="next" href="${search({ ...query, before: next })}">Older</a>`,
  ];
  return {
    title: "Series",
    tab: "Series",
    body: html`<h1>Series${query.author && ` by ${query.author}`}</h1>
${filters(query, lists)}
${series.length > 0 ? html`<ol class="series">${series.map(entry)}</ol>` : html`<p class="empty">${nothing}</p>`}
<p class="pages">${joined(pages)}</p>`,
  };
}
