import { plural } from "../../../model/text.js";
import type { BaseRow, FlakyRow, QueueView } from "../../../store/views/overview.js";
import { type Content, html } from "../html.js";
import type { Page } from "../layout.js";
import {
  badge,
  commit,
  counts,
  figures,
  folded,
  section,
  seriesLink,
  table,
  verbatim,
  when,
} from "../parts.js";

export function queuePage(queue: QueueView, lostAfterSeconds: number): Page {
  const jobs = queue.jobs.map((job) => [
    seriesLink("", job.seriesId, job.title),
    job.profile,
    html`${badge(job.state)} ${job.stage}`,
    job.worker,
    when(job.startedAt ?? job.queuedAt),
  ]);
  const workers = queue.workers.map((worker) => [
    worker.name,
    badge(Date.now() - worker.seenAt > lostAfterSeconds * 1000 ? "silent" : "ok"),
    `${worker.running} of ${worker.slots}`,
    worker.profiles.join(", ") || "any profile",
    when(worker.seenAt),
  ]);
  const sources = queue.sources.map(({ name, problem, heardAt }) => [
    name,
    problem ? html`${badge("failing", "bad")} ${problem}` : badge("ok"),
    when(heardAt),
  ]);
  const untested = queue.untested.map((series) => [
    html`${series.title} <span class="quiet">v${series.version}</span>`,
    series.sender,
    html`${badge(series.state)} ${series.reason}`,
    when(series.arrivedAt),
  ]);
  const refused = queue.refusedMessages.map(({ subject, list, reason, refusedAt }) => [
    subject ?? "(no subject)",
    list,
    reason,
    when(refusedAt),
  ]);
  const { waiting, queued, running, held } = queue.counts;
  return {
    title: "Queue",
    tab: "Queue",
    live: true,
    body: html`<h1>Queue</h1>
${figures([
  [waiting, html`<a href="./?state=waiting">series waiting</a>`],
  [queued, "jobs queued"],
  [running, "jobs running"],
  [held, html`<a href="./?reply=held">replies held</a>`],
])}
${section("jobs", "Jobs", table(["Series", "Profile", "Stage", "Worker", "Since"], jobs, "Nothing is queued or running."))}
${section("untested", "Series that are not being tested", untested.length > 0 && table(["Series", "From", "Why", "Arrived"], untested))}
${section("refused", "Messages that could not be read", refused.length > 0 && table(["Subject", "List", "Why", "Arrived"], refused))}
${section("workers", "Workers", table(["Worker", "State", "Slots in use", "Takes", "Last seen"], workers, "No worker has connected."))}
${section("sources", "Sources", table(["Source", "State", "Last heard"], sources, "No source is configured."))}`,
  };
}

function baseRow(base: BaseRow): Content[] {
  const { problem, failing } = base;
  return [
    html`${commit(base.commit)} ${base.subject}`,
    base.tree,
    base.profile,
    [
      problem ? html`${badge("broken")} ${problem}` : base.counts ? counts(base.counts) : "builds",
      failing.length > 0 && folded(`${plural(failing.length, "failing test")}`, verbatim(failing)),
    ],
    when(base.checkedAt),
  ];
}

export function basesPage(bases: BaseRow[]): Page {
  return {
    title: "Bases",
    tab: "Bases",
    body: html`<h1>Bases</h1>
<p class="facts">How each base does with no series on it. A series is not blamed for failing in the same way.</p>
${table(["Base", "Tree", "Profile", "Health", "Checked"], bases.map(baseRow), "No base has been tested yet.")}`,
  };
}

export function flakyPage(tests: FlakyRow[]): Page {
  const rows = tests.map((test) => [
    html`<code>${test.test}</code>`,
    test.profile,
    test.times,
    when(test.firstSeenAt),
    when(test.lastSeenAt),
    test.expiresAt > Date.now() ? html`until ${when(test.expiresAt)}` : "over",
  ]);
  return {
    title: "Flaky tests",
    tab: "Flaky",
    body: html`<h1>Flaky tests</h1>
<p class="facts">These both passed and failed on one base. While in quarantine, it takes more boots to blame a series for them, or to excuse it.</p>
${table(["Test", "Profile", "Times seen", "First", "Last", "Quarantine"], rows, "No test has been seen to flake.")}`,
  };
}
