import { countResults, type TestResult } from "../../../model/test-result.js";
import { type Content, type Html, html } from "../html.js";
import { counts, toneOf, verbatim } from "../parts.js";

const MAX_RESULTS = 5000;
const DEEPEST = 8;

function leaf({ status, detail }: TestResult, name: string): Html {
  const why =
    status === "fail"
      ? verbatim(detail)
      : detail.length > 0 && html` <span class="quiet">${detail.join(" ")}</span>`;
  return html`<li><span class="status ${toneOf(status)}">${status}</span> ${name}${why}</li>\n`;
}

function hasFailure(results: TestResult[]): boolean {
  return results.some(({ status }) => status === "fail");
}

/** Branches with a failure come first, and open. */
function branches(results: TestResult[], depth: number, showPasses: boolean): Html {
  const groups = new Map<string, TestResult[]>();
  const leaves: TestResult[] = [];
  for (const result of results) {
    const name = result.path[depth] ?? "";
    if (result.path.length <= depth + 1 || depth === DEEPEST) leaves.push(result);
    else if (groups.has(name)) groups.get(name)?.push(result);
    else groups.set(name, [result]);
  }
  const inner = [...groups]
    .sort(([, a], [, b]) => Number(hasFailure(b)) - Number(hasFailure(a)))
    .map(
      ([name, members]) =>
        html`<li><details${hasFailure(members) && " open"}><summary>${name} ${counts(countResults(members))}</summary>${branches(members, depth + 1, showPasses)}</details></li>\n`,
    );
  const shown = leaves.filter(({ status }) => showPasses || status !== "pass").slice(0, MAX_RESULTS);
  return html`<ul class="tree">${shown.map((result) => leaf(result, result.path.slice(depth).join(".") || result.name))}${inner}</ul>`;
}

export function testTree(results: TestResult[]): Content {
  const showPasses = results.length <= MAX_RESULTS;
  const note =
    !showPasses && html`<p class="facts">Passing tests are only counted here. The JSON lists every test.</p>`;
  return [note, branches(results, 0, showPasses)];
}
