import type { Counts } from "../../model/test-result.js";
import { plural } from "../../model/text.js";
import type { SeriesRow } from "../../store/views/series-list.js";
import { type Content, type Html, html } from "./html.js";

const TONES: Record<string, string[]> = {
  good: ["pass", "sent", "ok"],
  bad: ["fail", "not-applied", "failed", "broken", "silent"],
  warn: ["warn", "held", "inconclusive", "expired", "refused", "unsent"],
  info: ["built", "testing", "running", "pending"],
};

export function toneOf(word: string): string {
  return Object.keys(TONES).find((tone) => TONES[tone]?.includes(word)) ?? "quiet";
}

export function badge(word: string, tone = toneOf(word)): Html {
  return html`<span class="badge ${tone}">${word.replaceAll("-", " ")}</span>`;
}

/** The verdict once there is one, and until then how far the series has come. */
export function seriesBadge({ state, verdict }: SeriesRow): Html {
  return badge(state === "waiting" || state === "testing" ? state : (verdict ?? state));
}

export function duration(seconds: number): string {
  if (seconds < 9.95) return `${Number(Math.max(seconds, 0).toFixed(1))} s`;
  if (seconds < 60) return `${Math.round(seconds)} s`;
  if (seconds < 3600) return `${Number((seconds / 60).toFixed(seconds < 600 ? 1 : 0))} min`;
  return seconds < 86_400 ? `${Number((seconds / 3600).toFixed(1))} h` : `${Math.round(seconds / 86_400)} d`;
}

export function utc(time: number): string {
  return new Date(time).toISOString().slice(0, 16).replace("T", " ");
}

/** Relative within a day, where that is easier to read. */
export function when(time: number): Html {
  const age = (Date.now() - time) / 1000;
  const rounded =
    age < 60 ? Math.round(age) : age < 3600 ? 60 * Math.floor(age / 60) : 3600 * Math.floor(age / 3600);
  const text = age >= 0 && age < 86_400 ? `${duration(rounded)} ago` : utc(time).slice(0, 10);
  return html`<time datetime="${new Date(time).toISOString()}" title="${utc(time)} UTC">${text}</time>`;
}

export function commit(id: string): Html {
  return html`<code title="${id}">${id.slice(0, 12)}</code>`;
}

export function counts({ pass, fail, skip }: Counts): Html {
  return html`<span class="counts"><span>${pass} passed</span>${fail > 0 && html`, <span class="bad">${fail} failed</span>`}${skip > 0 && html`, <span>${skip} skipped</span>`}</span>`;
}

export function joined(items: Content[], separator = " · "): Content[] {
  return items.filter(Boolean).flatMap((item, index) => (index === 0 ? [item] : [separator, item]));
}

export function bullets(items: Content[]): Content {
  return items.length > 0 && html`<ul>${items.map((item) => html`<li>${item}</li>`)}</ul>`;
}

/** A block that scrolls sideways can be reached by keyboard. */
export function verbatim(lines: string[]): Content {
  return lines.length > 0 && html`<pre tabindex="0">${lines.join("\n")}</pre>`;
}

export function folded(summary: Content, content: Content): Html {
  return html`<details><summary>${summary}</summary>${content}</details>`;
}

export function section(id: string, heading: string, content: Content): Content {
  return content && html`<section id="${id}"><h2>${heading}</h2>${content}</section>`;
}

export function cell(heading: Content, content: Content): Html {
  return html`<td data-label="${heading}"><div>${content}</div></td>`;
}

/** On a phone each row becomes a card, whose cells are labelled with their headings. */
export function table(headings: string[], rows: Content[][], whenEmpty = ""): Html {
  if (rows.length === 0) return html`<p class="empty">${whenEmpty}</p>`;
  return html`<table class="cards">
<thead><tr>${headings.map((heading) => html`<th scope="col">${heading}</th>`)}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${row.map((content, index) => cell(headings[index], content))}</tr>\n`)}</tbody>
</table>`;
}

/** Links are relative, so that a proxy may serve the dashboard under any path. `root` leads back to the top. */
export function seriesLink(root: string, id: string, text: Content): Html {
  return html`<a href="${root}series/${encodeURIComponent(id)}">${text || "(no subject)"}</a>`;
}

export function figures(items: [value: Content, label: Content][]): Html {
  return html`<ul class="figures">${items.map(([value, label]) => html`<li><strong>${value}</strong> ${label}</li>`)}</ul>`;
}

/** Its version and its length. A push and a run of pending series have no version, and their titles have the count. */
export function postingFacts(
  { origin, version }: { origin: string; version: number },
  patches: number | null,
): Content[] {
  if (origin === "branch" || origin === "queue") return [];
  return [`v${version}`, patches ? plural(patches, "patch", "patches") : null];
}
