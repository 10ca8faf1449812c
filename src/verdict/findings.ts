import type { AppliedPatch } from "../model/commit.js";
import { type Finding, failsSeries, isFault } from "../model/finding.js";
import type { FileCoverage, Outcome } from "../model/outcome.js";
import type { Plan } from "../model/plan.js";
import { listSome, ranges } from "../model/text.js";
import { expandsAt } from "./notes.js";

const UNDEFINED_SYMBOL = /^undefined (reference to|(hidden )?symbol:)|undefined!$/;
/** What differs from one configuration to the next: a warning's flag, and the module that code is linked into. */
const OF_THE_BUILD = / \[-W[^\]]*\]$|^\S+ (?=section mismatch)/;
const MAX_RANGES = 8;

/** One finding for what several profiles found. Failures come first, then other faults, each by patch. */
export function mergeFindings(findings: Finding[]): Finding[] {
  const alike = new Map<string, Finding>();
  for (const finding of findings) {
    const what = finding.kind === "test-failure" ? "" : finding.summary.replace(OF_THE_BUILD, "");
    const key = JSON.stringify([
      finding.kind,
      finding.name,
      finding.patch,
      finding.commit?.id,
      what,
      finding.location?.line,
    ]);
    const known = alike.get(key);
    alike.set(key, known ? asOne(known, finding) : finding);
  }
  const faults: Finding[][] = [];
  for (const finding of alike.values()) {
    const known = faults.find((wordings) => isReworded(wordings, finding));
    if (known) known.push(finding);
    else faults.push([finding]);
  }
  const merged = faults.map((wordings) => wordings.reduce(asOne));
  const rank = (one: Finding): number => (failsSeries(one) ? 0 : isFault(one) ? 1 : 2);
  const place = (one: Finding): number => one.patch ?? Number.MAX_SAFE_INTEGER;
  return merged.sort((a, b) => rank(a) - rank(b) || place(a) - place(b));
}

/** What one profile only warns of, another may have shown to fail. Otherwise the smallest configuration speaks. */
function asOne(known: Finding, other: Finding): Finding {
  const size = ({ configSize }: Finding): number => configSize ?? Number.MAX_SAFE_INTEGER;
  const order = Number(failsSeries(other)) - Number(failsSeries(known)) || size(known) - size(other);
  return { ...(order > 0 ? other : known), profiles: [...new Set([...known.profiles, ...other.profiles])] };
}

/** Each compiler, the linker and modpost have their own words for a fault. Two messages of one profile are two faults. */
function isReworded(wordings: Finding[], other: Finding): boolean {
  const isOfAnotherProfile = (one: Finding): boolean =>
    !one.profiles.some((profile) => other.profiles.includes(profile));
  return wordings.some((one) => {
    const both = [one, other];
    if (
      one.patch !== other.patch ||
      !both.every(({ kind }) => kind === "build-error" || kind === "build-warning")
    )
      return false;
    if (one.name === other.name && both.every(({ summary }) => UNDEFINED_SYMBOL.test(summary))) return true;
    const [here, there] = [one.location, other.location];
    if (!here || !there) return false;
    // One compiler blames a macro, and the other each use of it.
    if (expandsAt(other.evidence, here) && isOfAnotherProfile(one)) return true;
    const meets = (here.file === there.file && here.line === there.line) || expandsAt(one.evidence, there);
    return meets && wordings.every(isOfAnotherProfile);
  });
}

/** Each touched file once: compiled if any job compiled it. A line is unreached if every build left it out. */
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
    const [first, ...others] = entries.flatMap(({ unreached }) => (unreached ? [unreached] : []));
    const unreached = first?.filter((line) => others.every((lines) => lines.includes(line))) ?? [];
    return {
      path,
      compiled,
      tests,
      ...(unreached.length > 0 && { unreached }),
      ...(!compiled && code.has(path) && { cause, reason: reason ?? "no profile builds it" }),
    };
  });
}

/** For the plan's code that no build compiled, or of which the preprocessor left changed lines out. */
export function notCompiledFindings(
  plan: Plan,
  coverage: FileCoverage[],
  patches: AppliedPatch[],
): Finding[] {
  return coverage.flatMap(({ path, reason, unreached = [] }): Finding[] => {
    const touching = patches.flatMap(({ changes }, index) =>
      changes.some((change) => change.path === path) ? index + 1 : [],
    );
    const finding = {
      kind: "not-compiled" as const,
      name: path,
      patch: touching[0] ?? null,
      profiles: [],
      evidence: [],
    };
    if (reason !== undefined) return [{ ...finding, summary: reason }];
    const [line] = unreached;
    if (line === undefined || !plan.code.some((file) => file.path === path)) return [];
    const lines = `${unreached.length > 1 ? "lines" : "line"} ${listSome(ranges(unreached), MAX_RANGES)}`;
    const summary = `the preprocessor left out the changed ${lines} in every build`;
    // The lines are the tip's.
    const blame = touching.length > 1 ? { patch: null, candidates: touching } : {};
    return [{ ...finding, ...blame, summary, location: { file: path, line } }];
  });
}
