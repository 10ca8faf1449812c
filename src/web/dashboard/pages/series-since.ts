import { PAIR_LINE, type RangeDiff } from "../../../model/range-diff.js";
import { countPairs } from "../../../reporters/reply/range-diff.js";
import type { SeriesDetail } from "../../api/series-detail.js";
import { type Content, type Html, html } from "../html.js";
import { joined } from "../parts.js";

/** By the sign that says in which version a line is, which stands before the patch's own. */
const LINE_CLASSES: Record<string, string> = { "    +": "added", "    -": "removed", "    @": "hunk" };

function diffLine(line: string): Html {
  if (PAIR_LINE.test(line)) return html`<strong>${line}</strong>\n`;
  const name = LINE_CLASSES[line.slice(0, 5)];
  return name ? html`<span class="${name}">${line}</span>\n` : html`${line}\n`;
}

function rangeDiff(diff: RangeDiff | undefined): Html {
  if (!diff)
    return html`<p class="facts">There is no range-diff: the earlier commits were gone, or too many to compare.</p>`;
  return html`<p>Range-diff: ${countPairs(diff)}.</p>
<pre tabindex="0">${diff.text.trimEnd().split("\n").map(diffLine)}</pre>
${diff.truncated && html`<p class="facts">The rest is too long to show.</p>`}`;
}

/** The findings that went and came with this version, and the changes to its patches. */
export function sinceVersion({ report }: SeriesDetail): Content {
  const since = report?.sinceVersion;
  if (!since) return null;
  const list = (labels: string[]): Content =>
    joined(
      labels.map((label) => html`<code>${label}</code>`),
      ", ",
    );
  return html`<dl>
<dt>Fixed</dt><dd class="${since.fixed.length > 0 && "good"}">${since.fixed.length > 0 ? list(since.fixed) : "none"}</dd>
<dt>New</dt><dd class="${since.new.length > 0 && "bad"}">${since.new.length > 0 ? list(since.new) : "none"}</dd>
</dl>
${rangeDiff(since.rangeDiff)}`;
}
