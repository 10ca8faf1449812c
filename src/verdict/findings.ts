import type { AppliedPatch } from "../model/commit.js";
import { type Finding, failsSeries, isFault } from "../model/finding.js";
import type { FileCoverage, Outcome } from "../model/outcome.js";
import type { Plan } from "../model/plan.js";

/** One finding for what several profiles found. Failures come first, then other faults, each by patch. */
export function mergeFindings(findings: Finding[]): Finding[] {
  const alike = new Map<string, Finding>();
  for (const finding of findings) {
    const what = finding.kind === "test-failure" ? "" : finding.summary.replace(/ \[-W[^\]]*\]$/, "");
    const key = JSON.stringify([finding.kind, finding.name, finding.patch, what, finding.location?.line]);
    const known = alike.get(key);
    // What one profile only warns of, another may have shown to fail.
    const [first, second] = known?.advisory && !finding.advisory ? [finding, known] : [known, finding];
    alike.set(key, first ? alsoFoundBy(first, second) : finding);
  }
  const merged: Finding[] = [];
  for (const finding of alike.values()) {
    const known = merged.find((one) => isReworded(one, finding));
    if (known) merged[merged.indexOf(known)] = alsoFoundBy(known, finding);
    else merged.push(finding);
  }
  const rank = (one: Finding): number => (failsSeries(one) ? 0 : isFault(one) ? 1 : 2);
  const place = (one: Finding): number => one.patch ?? Number.MAX_SAFE_INTEGER;
  return merged.sort((a, b) => rank(a) - rank(b) || place(a) - place(b));
}

function alsoFoundBy(known: Finding, { profiles }: Finding): Finding {
  return { ...known, profiles: [...new Set([...known.profiles, ...profiles])] };
}

/** Each compiler has its own words for a fault. Two messages of one profile are two faults. */
function isReworded(one: Finding, other: Finding): boolean {
  return (
    (one.kind === "build-error" || one.kind === "build-warning") &&
    one.kind === other.kind &&
    one.patch === other.patch &&
    one.location !== undefined &&
    one.location.file === other.location?.file &&
    one.location.line === other.location.line &&
    !one.profiles.some((profile) => other.profiles.includes(profile))
  );
}

/** Each touched file once: compiled if any job compiled it. */
export function mergeCoverage(plan: Plan, outcomes: Outcome[]): FileCoverage[] {
  const reported = outcomes.flatMap(({ coverage }) => coverage);
  const code = new Map(plan.code.map((file) => [file.path, file]));
  const evidence = reported.filter(({ compiled, tests }) => compiled || tests.length > 0);
  return [...new Set([...code.keys(), ...evidence.map(({ path }) => path)])].map((path) => {
    const entries = reported.filter((entry) => entry.path === path);
    const compiled = entries.some((entry) => entry.compiled);
    const { cause = "excluded", reason = code.get(path)?.uncompilable } =
      entries.find((entry) => entry.reason) ?? {};
    const tests = [...new Set(entries.flatMap((entry) => entry.tests))];
    return {
      path,
      compiled,
      tests,
      ...(!compiled && code.has(path) && { cause, reason: reason ?? "no profile builds it" }),
    };
  });
}

export function notCompiledFindings(coverage: FileCoverage[], patches: AppliedPatch[]): Finding[] {
  return coverage.flatMap(({ path, reason }): Finding[] => {
    if (reason === undefined) return [];
    const patch = patches.findIndex(({ changes }) => changes.some((change) => change.path === path)) + 1;
    return [
      { kind: "not-compiled", name: path, patch: patch || null, profiles: [], summary: reason, evidence: [] },
    ];
  });
}
