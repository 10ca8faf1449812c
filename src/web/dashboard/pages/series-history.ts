import { approvable, NONE_SEEN } from "../../../store/sending/approval.js";
import type { Answer, SeriesDetail } from "../../api/series-detail.js";
import { type Content, type Html, html } from "../html.js";
import { badge, commit, joined, seriesBadge, seriesLink, table, verbatim, when } from "../parts.js";

const LABELS: Record<Answer["state"], string> = {
  undrafted: "Being written",
  pending: "Waiting to go out",
  held: "Held for an operator",
  recorded: "Not sent",
  sent: "Sent",
  failed: "Refused",
  cancelled: "Not sent",
};

/** With the headers that a mail reader shows. The raw mail has the rest. */
function asRead(mail: string): string {
  const [head = "", ...body] = mail.trimEnd().split("\n\n");
  const shown = head.split(/\n(?![ \t])/).filter((header) => /^(From|To|Cc|Subject):/i.test(header));
  return [shown.join("\n"), ...body].join("\n\n");
}

function replyCard(answer: Answer, seriesId: string, open: boolean, toApprove: boolean): Html {
  const { state, text } = answer;
  const why = answer.reason ?? answer.lastError;
  const label = state === "failed" && answer.reason ? "Not confirmed" : LABELS[state];
  const raw = `../api/v1/series/${encodeURIComponent(seriesId)}/mail/${encodeURIComponent(answer.key)}`;
  return html`<article>
<h3>${badge(state)} ${answer.destination}${answer.retest > 0 && `, retest ${answer.retest}`}</h3>
<p>${label}${answer.sentAt !== null && html` ${when(answer.sentAt)}`}${why ? `: ${why}` : "."}</p>
${toApprove && answer.digest && html`<p class="facts">Digest <code>${answer.digest}</code></p>`}
${text && html`<details${open && " open"}><summary>The mail ${state === "sent" ? "as sent" : "as it would be"} (<a href="${raw}">raw</a>)</summary>${verbatim([asRead(text)])}</details>`}
</article>`;
}

export function replies({ answers, id }: SeriesDetail): Content {
  const latestMail = answers.find(({ text }) => text);
  const waiting = approvable(answers);
  return (
    answers.length > 0 &&
    answers.map((answer) => replyCard(answer, id, answer === latestMail, waiting.includes(answer)))
  );
}

export function commands(series: SeriesDetail): Content {
  const rows = series.commands.map(({ command, sender, refusal, receivedAt }) => [
    html`<code>${command}</code>`,
    sender,
    refusal ? html`<span class="warn">refused</span>: ${refusal}` : html`<span class="good">accepted</span>`,
    when(receivedAt),
  ]);
  return rows.length > 0 && table(["Command", "From", "Result", "Received"], rows);
}

export function history(series: SeriesDetail): Content {
  const versions = series.versions.map((row) => [
    row.id === series.id ? `v${row.version} (this one)` : seriesLink("../", row.id, `v${row.version}`),
    seriesBadge(row),
    row.reason,
    when(row.receivedAt),
  ]);
  const attempts = series.attempts.map((run) => [
    run === series.attempt
      ? `${run.attempt} (this one)`
      : html`<a href="?attempt=${run.attempt}">${run.attempt}</a>`,
    badge(run.verdict ?? run.state),
    joined([run.baseCommit && commit(run.baseCommit), run.requestedBase], " "),
    run.requestedBy,
    when(run.createdAt),
  ]);
  const tables = [
    versions.length > 1 && table(["Version", "Verdict", "Reason", "Received"], versions),
    attempts.length > 1 && table(["Attempt", "Verdict", "Base", "Asked for by", "Queued"], attempts),
  ];
  return tables.some(Boolean) && tables;
}

/**
 * The first button is the one that Enter presses, and a disabled one keeps Enter from doing anything.
 * The hidden fields say what the page showed, so that an old page approves no other text and retests only once.
 */
export function operatorForm({ id, stopped, answers, attempts }: SeriesDetail): Html {
  const waiting = approvable(answers);
  return html`<details class="operator"><summary>For operators</summary>
<form class="controls" method="post" action="${encodeURIComponent(id)}">
<button disabled hidden></button>
<input type="hidden" name="attempt" value="${attempts[0]?.attempt ?? 0}">
<input type="hidden" name="digest" value="${waiting.find(({ digest }) => digest)?.digest ?? NONE_SEEN}">
<input hidden autocomplete="username" value="operator">
<input type="password" name="token" required aria-label="Token" placeholder="Token" autocomplete="current-password">
<input name="base" aria-label="Base for a retest" placeholder="Base for a retest (optional)">
<button name="action" value="retest">Retest</button>
${waiting.length > 0 && html`<button name="action" value="approve">Approve the reply</button>`}
<button name="action" value="cancel">Cancel</button>
<button name="action" value="${stopped ? "start" : "stop"}">${stopped ? "Allow mail" : "Stop mail"}</button>
</form></details>`;
}
