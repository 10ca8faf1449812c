import type { TimingRow } from "../../../store/views/overview.js";
import type { Timing } from "../../api/timing.js";
import { type Html, html } from "../html.js";
import type { Page } from "../layout.js";
import { badge, duration, figures, joined, section, seriesLink, table, toneOf, utc, when } from "../parts.js";

const TICKS = [1, 3, 10, 30, 60, 180, 600, 1800, 3600, 10_800, 43_200, 86_400, 604_800];
const SLOWEST_SHOWN = 5;

function percent(share: number): string {
  return `${(100 * share).toFixed(2)}%`;
}

/** A log scale. Places are percentages, so the plot fills any width while its text keeps its size. */
function plot(series: TimingRow[], median: number): Html {
  const seconds = series.map((row) => row.seconds);
  const lowest = Math.max(
    TICKS.findLastIndex((tick) => tick < Math.min(...seconds)),
    0,
  );
  const highest = TICKS.findIndex((tick) => tick > Math.max(...seconds, 1));
  const ticks = TICKS.slice(Math.min(lowest, TICKS.length - 2), highest < 0 ? undefined : highest + 1);
  const [bottom = 1, top = 1] = [ticks[0], ticks.at(-1)];
  const y = (value: number): string =>
    percent(1 - Math.log(Math.min(Math.max(value, bottom), top) / bottom) / Math.log(top / bottom));
  const [first = 0, last = 0] = [series.at(-1)?.receivedAt, series[0]?.receivedAt];
  const x = (time: number): string =>
    percent(last > first ? 0.02 + (0.96 * (time - first)) / (last - first) : 0.5);

  const lines = ticks.map(
    (tick) =>
      html`<line x2="100%" y1="${y(tick)}" y2="${y(tick)}"/><text x="-8" y="${y(tick)}" dy="4" text-anchor="end">${duration(tick)}</text>`,
  );
  const dots = series.map(
    (row) =>
      html`<a href="series/${encodeURIComponent(row.seriesId)}" tabindex="-1"><circle class="${toneOf(row.verdict)}" cx="${x(row.receivedAt)}" cy="${y(row.seconds)}" r="4"><title>${row.title}: ${row.verdict} in ${duration(row.seconds)}</title></circle></a>`,
  );
  const verdicts = [...new Set(series.map((row) => row.verdict))].sort();
  return html`<figure><div class="plot"><svg role="img" aria-label="Time to verdict of each series, by its arrival">
${lines}<line class="median" x2="100%" y1="${y(median)}" y2="${y(median)}"/>${dots}
<text y="100%" dy="20">${utc(first)}</text><text x="100%" y="100%" dy="20" text-anchor="end">${utc(last)}</text>
</svg></div>
<figcaption class="facts">${joined(
    verdicts.map((verdict) => badge(verdict)),
    " ",
  )} Each dot is a series. The dashed line is the median.</figcaption></figure>`;
}

function results({ series, medianSeconds, p90Seconds }: Timing): Html {
  if (medianSeconds === null || p90Seconds === null)
    return html`<p class="empty">No series has been tested yet.</p>`;
  const slowest = series
    .toSorted((a, b) => b.seconds - a.seconds)
    .slice(0, SLOWEST_SHOWN)
    .map((row) => [
      seriesLink("", row.seriesId, row.title),
      badge(row.verdict),
      duration(row.seconds),
      when(row.receivedAt),
    ]);
  return html`${figures([
    [duration(medianSeconds), "median"],
    [duration(p90Seconds), "90th percentile"],
    [series.length, "latest series"],
  ])}
${plot(series, medianSeconds)}
${section("slowest", "Slowest", table(["Series", "Verdict", "Time", "Received"], slowest))}`;
}

export function timingPage(timing: Timing): Page {
  return {
    title: "Time to verdict",
    tab: "Timing",
    body: html`<h1>Time to verdict</h1>
<p class="facts">From the arrival of a whole series to its first verdict, queueing included. Series that were skipped or did not apply are left out.</p>
${results(timing)}`,
  };
}
