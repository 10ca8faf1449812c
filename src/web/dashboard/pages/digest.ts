import { plural } from "../../../model/text.js";
import type {
  Digest,
  DigestBranch,
  DigestItem,
  DigestQueue,
  ReadyItem,
  Section,
} from "../../../reporters/digest/digest.js";
import {
  branchRemarks,
  evidenceOf,
  FILES_UNKNOWN,
  factsOf,
  narrowedTo,
  queueRemarks,
  SECTIONS,
  tagLines,
  testedOn,
} from "../../../reporters/digest/wording.js";
import { type DigestQuery, MAX_DIGEST_ITEMS } from "../../api/digest.js";
import { type Content, type Html, html } from "../html.js";
import type { Page } from "../layout.js";
import { badge, bullets, commit, joined, section, seriesLink, when } from "../parts.js";

/** Says how many were left out of the section with this id, and leads to them. */
type More = (shown: Section<unknown>, id: string) => Content;

function moreLink({ maintainer, entry, limit }: DigestQuery): More {
  const query = new URLSearchParams({ ...(maintainer && { maintainer }), limit: String(MAX_DIGEST_ITEMS) });
  for (const title of entry) query.append("entry", title);
  return ({ total, items }, id) => {
    const text = `And ${total - items.length} more`;
    const link = limit < MAX_DIGEST_ITEMS ? html`<a href="digest?${String(query)}#${id}">${text}</a>` : text;
    return total > items.length && html`<p class="pages">${link}</p>`;
  };
}

function narrowingForm({ maintainer, entry }: DigestQuery): Html {
  const titles = (entry.length > 0 ? entry : [""]).map(
    (title) =>
      html`<input name="entry" value="${title}" maxlength="300" aria-label="MAINTAINERS entry" placeholder="Title of a MAINTAINERS entry">`,
  );
  return html`<form class="controls" action="digest" role="search">
<input name="maintainer" value="${maintainer}" maxlength="300" inputmode="email" aria-label="Maintainer" placeholder="Your address in MAINTAINERS">
${titles}
<button>Narrow</button>
</form>`;
}

function row(state: string, title: Content, content: Content): Html {
  return html`<li><div>${badge(state)}</div><div><p class="title">${title}</p>${content}</div></li>\n`;
}

function rows(items: Html[]): Content {
  return items.length > 0 && html`<ol class="series">${items}</ol>`;
}

function paragraphs(texts: (string | null | false)[], tone = ""): Content {
  return texts.map((text) => text && html`<p class="${tone}">${text}</p>`);
}

/** It wraps on a phone, and one click selects all of it. */
function command(line: string | null): Content {
  return line && html`<pre class="command">${line}</pre>`;
}

function readyDetails(item: ReadyItem): Html {
  const tags = tagLines(item).map((line) => {
    const tone = line.startsWith("Nacked-by") ? "bad" : item.tags.length === 0 && "quiet";
    return html`<p class="tag ${tone}">${line}</p>`;
  });
  return html`${paragraphs(item.cautions, "warn")}<p>${evidenceOf(item)}</p>${paragraphs([testedOn(item)], "facts")}
${tags}${command(item.command)}`;
}

function seriesRow(item: DigestItem | ReadyItem): Html {
  const facts = [...factsOf(item), when(item.receivedAt), item.filesUnknown && FILES_UNKNOWN];
  return row(
    item.state,
    item.id
      ? seriesLink("", item.id, item.title)
      : html`<a href="queue#untested">${item.title || "(no subject)"}</a>`,
    html`<p class="facts">${joined(facts)}</p>${"tags" in item ? readyDetails(item) : html`<p>${item.reason}</p>`}`,
  );
}

function branchRow(branch: DigestBranch, more: More): Html {
  const { name, submissionId } = branch;
  const faults = branch.faults.items.map(
    (fault) =>
      html`${fault.fixedAt ? badge("fixed", "good") : badge("open", "bad")} ${seriesLink("", fault.submissionId, fault.sentence)}
<span class="facts">${joined([when(fault.fixedAt ?? fault.foundAt), fault.filesUnknown && FILES_UNKNOWN])}</span>`,
  );
  return row(
    branch.state,
    submissionId ? seriesLink("", submissionId, name) : name,
    html`<p class="facts">At ${commit(branch.tip)} · ${when(branch.movedAt)}</p>
${paragraphs(branchRemarks(branch))}${bullets(faults)}${more(branch.faults, "branches")}`,
  );
}

function queueRow(queue: DigestQueue, more: More): Html {
  const problems = queue.problems.items.map(({ series, sentence }) => {
    const links = series.map((id, index) => seriesLink("", id, `series ${index + 1}`));
    return html`${sentence} <span class="facts">${joined(links)}</span>`;
  });
  return row(
    queue.verdict ?? "testing",
    seriesLink(
      "",
      queue.submissionId,
      `${queue.name} with ${plural(queue.series.length, "series", "series")}`,
    ),
    html`${paragraphs(queueRemarks(queue))}${bullets(problems)}${more(queue.problems, "queues")}
${command(queue.command)}`,
  );
}

export function digestPage(digest: Digest, query: DigestQuery): Page {
  const more = moreLink(query);
  const filled = SECTIONS.filter(({ key }) => digest[key].total > 0);
  const contents = filled.map(({ key, label }) => html`<a href="#${key}">${digest[key].total} ${label}</a>`);
  const narrowed = narrowedTo(digest);
  return {
    title: "Digest",
    tab: "Digest",
    body: html`<div class="digest"><h1>Digest</h1>
${narrowingForm(query)}
${digest.notices.length > 0 && html`<p class="notice" role="status">${digest.notices.join(" ")}</p>`}
${narrowed && html`<p class="facts">${narrowed} <a href="digest">Show all</a></p>`}
${filled.length > 0 && html`<nav class="contents" aria-label="Sections">${contents}</nav>`}
${section("branches", "Watched branches", rows(digest.branches.map((branch) => branchRow(branch, more))))}
${section("queues", "Pending series, tested together", rows(digest.queues.map((queue) => queueRow(queue, more))))}
${filled.map(({ key, heading }) => section(key, heading, [rows(digest[key].items.map(seriesRow)), more(digest[key], key)]))}
${filled.length === 0 && html`<p class="empty">No series waits for a maintainer${narrowed && " of these entries"}.</p>`}</div>`,
  };
}
