import type { Diagnostic } from "../../src/model/diagnostic.js";
import type { Finding } from "../../src/model/finding.js";
import { plural } from "../../src/model/text.js";
import { diagnosticFinding, newDiagnostics } from "../../src/verdict/diagnostics.js";
import { between } from "../investigate/bisect.js";
import type { Workbench } from "../workspace/workbench.js";
import { type Build, type BuildState, lastLines } from "./build.js";
import { compiledAmong } from "./compiled.js";
import { withoutOldWarnings } from "./old-warnings.js";
import type { SeriesBuilds } from "./series-builds.js";

const MOST_FINDINGS_PER_PATCH = 20;

export interface BuildCheck {
  builds: SeriesBuilds;
  everyPatch: boolean;
  /** Commands that repeat the build without the bot. */
  reproduce: string[];
}

/** Builds the series, and records each new error and warning with the patch that brought it in. */
export async function checkBuilds(bench: Workbench, check: BuildCheck): Promise<void> {
  const { builds } = check;
  const { outcome } = bench;
  outcome.builds = builds.subject.patches.map(() => "not-built");
  let [last, lastLinked] = [0, 0];
  await builds.at({ step: 0 });
  for (const step of between(0, builds.tipStep)) {
    if (step < builds.tipStep && !(check.everyPatch && bench.budget.allowsMiddlePatch())) continue;
    const { value } = await (step < builds.tipStep ? builds.checkedAt(step) : builds.at({ step }));
    // What a link says may come from any of the patches since the last one.
    const fromLink = newsBetween((await builds.checkedAt(last)).value, value, []).some(
      ({ tool }) => tool !== "compiler",
    );
    const linksAgain = fromLink && lastLinked < last;
    await attribute(
      bench,
      { ...check, linked: linksAgain || step - last > 1 },
      linksAgain ? lastLinked : last,
      step,
    );
    if (!value.unlinked) lastLinked = step;
    last = step;
  }
  const skipped = outcome.builds.filter((state) => state === "not-built").length;
  if (check.everyPatch && skipped > 0) {
    outcome.notCovered.push(
      `Time ran short, so ${plural(skipped, "patch", "patches")} were built only as part of the whole series.`,
    );
  }
}

/** Halves a range of patches for as long as it holds something new. */
async function attribute(
  bench: Workbench,
  check: BuildCheck & { linked: boolean },
  from: number,
  to: number,
): Promise<void> {
  const { builds } = check;
  const { outcome } = bench;
  const buildAt = (step: number): Promise<Build> =>
    check.linked ? builds.at({ step }) : builds.checkedAt(step);
  const [{ tree, value: before }, { value: after }] = [await buildAt(from), await buildAt(to)];
  outcome.builds[to - 1] = after.ok ? "built" : "broken";
  const brokenSinceBase = between(-1, from).every((step) => !builds.finished(step)?.value.ok);
  const touched = builds.subject.patches
    .slice(from, to)
    .flatMap(({ changes }) => changes.map(({ path }) => path));
  const news = await withoutOldWarnings(bench, brokenSinceBase ? [] : newsBetween(before, after, touched), {
    subject: builds.subject,
    step: to,
    readBefore: (files) => compiledAmong(tree, files),
  });

  if (news.length > 0 && to - from > 1 && bench.budget.allowsMiddlePatch()) {
    const middle = Math.floor((from + to) / 2);
    await attribute(bench, check, from, middle);
    await attribute(bench, check, middle, to);
    return;
  }
  const blame: Partial<Finding> = to - from === 1 ? { patch: to } : { candidates: between(from, to) };
  for (const diagnostic of news.slice(0, MOST_FINDINGS_PER_PATCH)) {
    outcome.findings.push({
      ...diagnosticFinding(diagnostic, null, outcome.profile),
      ...blame,
      reproduce: check.reproduce,
    });
  }
  if (news.length > 0 || to === builds.tipStep) bench.attach(`build-${to}.log`, after.log);
}

function newsBetween(before: BuildState, after: BuildState, touched: string[]): Diagnostic[] {
  const errorsOf = (state: BuildState): Diagnostic[] =>
    state.diagnostics.filter(({ severity }) => severity === "error");
  const isTouched = ({ file }: Diagnostic): boolean => file !== null && touched.includes(file);
  if (after.ok) {
    if (!before.ok) return [];
    // A new option compiles old code for the first time, and its warnings are not the series'.
    const oldCodeAppears = before.config !== after.config && !touched.some((path) => path.endsWith(".h"));
    return newDiagnostics(before.diagnostics, after.diagnostics).filter(
      (one) => one.severity === "warning" && (!oldCodeAppears || one.tool !== "compiler" || isTouched(one)),
    );
  }
  if (before.ok) return errorsOf(after).length > 0 ? errorsOf(after) : [unexplainedFailure(after, touched)];
  // An earlier error may have hidden this one, unless the file that has it was compiled without any before.
  const compiledBefore = errorsOf(before).every(
    ({ tool, file }) => tool !== "make" && !/\.h$|offsets/.test(file ?? ""),
  );
  const brokenBefore = new Set(errorsOf(before).map(({ file }) => file));
  return errorsOf(after).filter(
    (one) => compiledBefore && one.tool === "compiler" && isTouched(one) && !brokenBefore.has(one.file),
  );
}

function unexplainedFailure({ log }: BuildState, touched: string[]): Diagnostic {
  const lines = lastLines(log);
  const file = touched.find((path) => /Makefile|Kbuild|Kconfig/.test(path)) ?? touched[0] ?? null;
  return {
    severity: "error",
    tool: "make",
    file,
    line: null,
    function: null,
    symbol: null,
    text: lines.at(-1) ?? "make failed",
    lines,
  };
}
