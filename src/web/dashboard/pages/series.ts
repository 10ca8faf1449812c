import { plural } from "../../../model/text.js";
import type { SeriesDetail } from "../../api/series-detail.js";
import { type Content, type Html, html } from "../html.js";
import type { Page } from "../layout.js";
import { badge, commit, duration, joined, postingFacts, section, toneOf, utc, when } from "../parts.js";
import { coverage } from "./series-coverage.js";
import { findings } from "./series-findings.js";
import { grid } from "./series-grid.js";
import { commands, history, operatorForm, replies } from "./series-history.js";
import { profiles } from "./series-profiles.js";
import { sinceVersion } from "./series-since.js";

/** The verdict, or else the stage that the series is in. */
function headline({ report, attempt, jobs, state }: SeriesDetail): { word: string; sentence: string } {
  if (report) return { word: report.verdict, sentence: report.reason };
  if (attempt?.state === "waiting") {
    const later = attempt.dueAt > Date.now();
    return {
      word: "waiting",
      sentence: later ? `To be tried again at ${utc(attempt.dueAt)}.` : "Waiting for a base.",
    };
  }
  if (attempt?.state === "testing") {
    const running = jobs.filter((job) => job.state === "running");
    const now = running.map((job) => `${job.profile}: ${job.stage ?? "starting"}`).join("; ");
    const done = jobs.filter((job) => job.state === "done").length;
    const rest = done === jobs.length ? "Deciding" : now || "Waiting for a worker";
    return { word: "testing", sentence: `${done} of ${plural(jobs.length, "profile")} done. ${rest}.` };
  }
  if (state === "superseded")
    return { word: state, sentence: "A newer version arrived before this one was tested." };
  return { word: "cancelled", sentence: "This attempt was cancelled before it had a verdict." };
}

function fact(name: string, value: Content): Content {
  return value && html`<dt>${name}</dt><dd>${value}</dd>`;
}

function facts(series: SeriesDetail): Html {
  const { base, attempt, url, messageId, pull } = series;
  return html`<dl>
${pull && fact("Pull", html`<code>${pull.url} ${pull.ref}</code>${pull.tip && html`, up to ${commit(pull.tip)}`}`)}
${base && fact("Base", html`${commit(base.trusted)} ${base.subject}${base.tree && ` (${base.tree})`}<br><span class="facts">${base.guessed ? "Guessed" : "Chosen"} because ${base.reason}.</span>`)}
${fact("Prerequisites", base?.prerequisites.map(({ subject }) => subject).join("; "))}
${fact("Not found", base?.missing.join(", "))}
${fact("Results", attempt?.reusedFrom && "taken from an identical earlier posting")}
${fact("Message-ID", messageId && html`<code>${messageId}</code>`)}
${fact("Review", url && /^https?:\/\//.test(url) && html`<a href="${url}">${url}</a>`)}
${fact("Mail", series.stopped && "stopped for all versions of this series")}
</dl>`;
}

function notices({ id, attempt, attempts, versions, supersededBy }: SeriesDetail): Content {
  const newest = versions.find((other) => other.id === supersededBy);
  return [
    attempt !== (attempts[0] ?? null) &&
      html`<p class="notice">This is attempt ${attempt?.attempt}. <a href="${encodeURIComponent(id)}">See the latest.</a></p>`,
    newest &&
      html`<p class="notice">There is a newer version: <a href="${encodeURIComponent(newest.id)}">v${newest.version}</a>.</p>`,
  ];
}

/** Those that have something to show, under a row of links to them. */
function sections(series: SeriesDetail): Content {
  const all: [id: string, heading: string, content: Content][] = [
    ["patches", "Patches", grid(series)],
    ["findings", "Findings", findings(series)],
    ["since", `Since v${series.report?.sinceVersion?.version}`, sinceVersion(series)],
    ["coverage", "Coverage", series.report && coverage(series, series.report)],
    ["profiles", "Tests, logs and configuration", profiles(series)],
    ["replies", "Replies", replies(series)],
    ["commands", "Commands by mail", commands(series)],
    ["history", "Versions and attempts", history(series)],
  ];
  const shown = all.filter(([, , content]) => content);
  const links = shown.map(([id, heading]) => html`<a href="#${id}">${heading}</a>`);
  return [
    links.length > 2 && html`<nav class="contents" aria-label="On this page">${links}</nav>`,
    shown.map((parts) => section(...parts)),
  ];
}

export function seriesPage(series: SeriesDetail, canOperate: boolean, notice?: string): Page {
  const { author, attempt, receivedAt, decidedAt } = series;
  const { word, sentence } = headline(series);
  const byline = [
    html`<a href="../?author=${encodeURIComponent(author.email.replace(/\p{Cs}/gu, ""))}">${author.name || author.email}</a>`,
    ...postingFacts(series, series.patches.length),
    series.lists.join(", ") || series.origin,
    html`received ${when(receivedAt)}`,
    decidedAt !== null && `verdict in ${duration((decidedAt - receivedAt) / 1000)}`,
  ];
  return {
    title: `${word}: ${series.title}`,
    tab: "Series",
    live: attempt?.state === "waiting" || attempt?.state === "testing",
    body: html`<h1>${series.title || "(no subject)"}</h1>
<p class="facts">${joined(byline)}</p>
${notice && html`<p class="notice" role="status">${notice}</p>`}
${notices(series)}
<p class="verdict ${toneOf(word)}">${badge(word)} <span>${sentence}</span></p>
${facts(series)}
${sections(series)}
${canOperate && operatorForm(series)}`,
  };
}
