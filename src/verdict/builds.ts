import { type AppliedPatch, between, touchedPaths } from "../model/commit.js";
import { type Diagnostic, isError, madeDiagnostic } from "../model/diagnostic.js";
import { type BuildFact, type BuildResult, type BuiltObject, type Fact, factsOf } from "../model/evidence.js";
import type { BisectStep, Finding } from "../model/finding.js";
import { gap } from "../model/gap.js";
import type { Outcome } from "../model/outcome.js";
import { listSome } from "../model/text.js";
import { isInHistory, withCulprit } from "./culprit.js";
import { hostLacks, isAboutOldCode, newDiagnostics } from "./diagnostics.js";
import type { JobFacts, Judgement } from "./judge.js";
import { blamedPlace, compiledSource, evidenceOf } from "./notes.js";
import { sourceAt } from "./source-changes.js";

const MAX_FINDINGS_PER_BUILD = 100;

const MISSING_TOOL = /: not found$|command not found|Error 127|ModuleNotFoundError/m;

export interface NewDiagnostic {
  object: BuiltObject;
  diagnostic: Diagnostic;
}

/** A build, and the one before it. */
export interface BuildPair {
  from: number;
  before: BuildResult;
  after: BuildFact;
}

/** Each of the builds of one name with the nearest before it. */
export function buildPairs(builds: BuildFact[]): BuildPair[] {
  const ordered = builds.toSorted((a, b) => a.step - b.step);
  return ordered.flatMap((after, index): BuildPair[] => {
    const before = ordered[index - 1];
    if (after.baseline) return [{ from: after.step - 1, before: after.baseline, after }];
    return before ? [{ from: before.step, before, after }] : [];
  });
}

/** What a build prints that the one before did not, although it had the chance to. */
export function freshDiagnostics(pair: BuildPair, patches: AppliedPatch[]): NewDiagnostic[] {
  const { from, before, after } = pair;
  const touched = { inSeries: touchedPaths(patches), since: touchedPaths(patches.slice(from, after.step)) };
  const printed = after.objects.flatMap((object) =>
    diagnosticsOf(object, after.builder).map((diagnostic) => ({ object, diagnostic })),
  );
  const comparable = printed.filter((one) => isComparable(one, pair, touched));
  // The others come first, to be matched with their old selves.
  const all = [...printed.filter((one) => !comparable.includes(one)), ...comparable];
  const earlier = before.objects.flatMap(({ diagnostics }) => diagnostics);
  const fresh = [true, false].flatMap((errors) => {
    const alike = (one: Diagnostic): boolean => isError(one) === errors;
    return newDiagnostics(earlier.filter(alike), all.map(({ diagnostic }) => diagnostic).filter(alike));
  });
  const news = comparable.filter(({ diagnostic }) => fresh.includes(diagnostic));
  // Later errors of one source mostly follow from its first.
  const isBeside = (one: NewDiagnostic, other: NewDiagnostic): boolean =>
    after.builder === "objects"
      ? other.object === one.object
      : other === one ||
        (after.builder === "make" &&
          isError(other.diagnostic) &&
          one.diagnostic.tool === "compiler" &&
          compiledSource(other.diagnostic) === compiledSource(one.diagnostic));
  const follows = (one: NewDiagnostic): boolean =>
    isError(one.diagnostic) && news.find((other) => isBeside(one, other)) !== one;
  return news.filter((one) => !follows(one));
}

/** `fresh` without the warnings that a file has always had, and that show only as it is now first compiled. */
export function blamedDiagnostics(
  pair: BuildPair,
  { facts, patches }: Pick<JobFacts, "facts" | "patches">,
): { news: NewDiagnostic[]; oldFiles: string[] } {
  const fresh = freshDiagnostics(pair, patches);
  const unread = factsOf(facts, "unread").filter(
    ({ name, step }) => name === pair.after.name && step === pair.from,
  );
  const old = warningsInOldCode(fresh, facts, pair.after.step).filter(({ object, diagnostic }) =>
    unread.some((one) => one.object === object.name && one.files.includes(diagnostic.file ?? "")),
  );
  return {
    news: fresh.filter((one) => !old.includes(one)),
    oldFiles: old.flatMap(({ diagnostic }) => diagnostic.file ?? []),
  };
}

export function warningsInOldCode(
  fresh: NewDiagnostic[],
  facts: readonly Fact[],
  step: number,
): NewDiagnostic[] {
  const source = sourceAt(facts, step);
  return fresh.filter(
    ({ diagnostic: one }) =>
      !isError(one) && ["compiler", "sparse"].includes(one.tool) && isAboutOldCode(one, source),
  );
}

/** What the facts about its guilty commit call a diagnostic. */
export function faultOf({ object, diagnostic }: NewDiagnostic, { after }: BuildPair): string {
  return [after.name, after.step, object.name, diagnostic.file, diagnostic.line, diagnostic.text].join(" ");
}

/** Whether the build of some other commit has one of a pair's new diagnostics, lacks it, or cannot tell. */
export function lookForDiagnostic(
  { object, diagnostic: wanted }: NewDiagnostic,
  { before, after }: BuildPair,
  other: BuildResult,
): BisectStep["result"] {
  const own = other.objects.filter(({ name }) => name === object.name);
  const printed = own.flatMap((one) => diagnosticsOf(one, after.builder));
  const earlier = before.objects.flatMap(({ name, diagnostics }) =>
    name === object.name ? diagnostics : [],
  );
  const isSame = (one: Diagnostic): boolean =>
    one.text === wanted.text && one.file === wanted.file && one.function === wanted.function;
  if (newDiagnostics(earlier, printed).some(isSame)) return "bad";
  const isStopped = printed.some((one) => isError(one) && one.file === wanted.file);
  const wasRead = ({ ok, reached }: BuiltObject): boolean =>
    ok || (!isStopped && (reached === "linker" || reached === wanted.tool));
  return other.prepared && own.every(wasRead) ? "good" : "skip";
}

/** A job's build findings, and what became of each patch. */
export function judgeBuilds(job: JobFacts): Judgement & Pick<Outcome, "builds"> {
  const all = factsOf(job.facts, "build");
  const builds: Outcome["builds"] = all.length > 0 ? job.patches.map(() => "not-built") : [];
  const [findings, oldFiles]: [Finding[], string[]] = [[], []];
  for (const name of new Set(all.map((build) => build.name))) {
    let broken: string[] = [];
    const pairs = buildPairs(all.filter((build) => build.name === name));
    const brokenAtTip = pairs.at(-1)?.after.objects.flatMap((one) => (one.ok ? [] : one.name)) ?? [];
    for (const pair of pairs) {
      const { builder, step, objects } = pair.after;
      const { news: shown, oldFiles: old } = blamedDiagnostics(pair, job);
      oldFiles.push(...old);
      const named = (one: NewDiagnostic): Finding =>
        withCulprit(findingFor(one, pair, job), faultOf(one, pair), job);
      const isReal = (one: NewDiagnostic): boolean =>
        isInHistory(named(one)) || (isError(one.diagnostic) && brokenAtTip.includes(one.object.name));
      const news = job.patches[step - 1]?.merged ? shown.filter(isReal) : shown;
      const errors = news.filter(({ diagnostic }) => isError(diagnostic));
      const kept = [...new Set([...errors, ...news])].slice(0, MAX_FINDINGS_PER_BUILD);
      findings.push(...kept.map(named));
      // Selftests and single objects may fail for want of something on the host. A kernel builds or it does not.
      const counted = [...broken, ...errors.map(({ object }) => object.name)];
      broken = objects.flatMap(({ name, ok }) =>
        !ok && ((builder === "kernel" && news.length === shown.length) || counted.includes(name)) ? name : [],
      );
      if (builds[step - 1] !== "broken") builds[step - 1] = broken.length > 0 ? "broken" : "built";
    }
  }
  const base = judgeBrokenBase(all, job.patches.length);
  const old = listSome([...new Set(oldFiles)], 2);
  const notes = old ? [`Old warnings in ${old} show now that it is compiled. They are not counted.`] : [];
  return { ...base, builds, findings, notes: [...notes, ...(base.notes ?? [])] };
}

/** A series on a base that does not build gets credit for fixing it, and no blame. */
function judgeBrokenBase(builds: BuildFact[], tipStep: number): Judgement {
  const base = builds.find(
    ({ builder, step, objects }) => builder === "kernel" && step === 0 && !objects[0]?.ok,
  );
  const tip = builds.find(({ name, step }) => name === base?.name && step === tipStep);
  const [kernel] = base?.objects ?? [];
  if (!kernel || !tip) return {};
  const errors = kernel.diagnostics.filter(isError);
  if (!tip.objects[0]?.ok) {
    const cause = errors[0] ? `${errors[0].file ?? errors[0].tool}: ${errors[0].text}` : kernel.tail.at(-1);
    return { gaps: [gap("broken-base", "The job", `the base does not build (${cause})`)] };
  }
  return {
    changes: { fixed: errors.map(({ symbol, file, tool }) => `build of ${file ?? symbol ?? tool}`) },
    notes: ["The base does not build, and the series fixes that."],
    gaps: [gap("not-comparable", "The series' warnings", "the base does not build")],
  };
}

/** A failure has at least one error, unless the host lacks a tool for it. */
function diagnosticsOf(
  { name, ok, diagnostics, tail }: BuiltObject,
  builder: BuildFact["builder"],
): Diagnostic[] {
  if (ok) return diagnostics;
  if (builder !== "kernel" && MISSING_TOOL.test(tail.join("\n")))
    return diagnostics.filter(({ tool }) => builder === "selftests" && tool !== "make");
  if (diagnostics.some(isError)) return diagnostics;
  const symbol = builder === "objects" ? name : null;
  return [...diagnostics, madeDiagnostic(tail.at(-1) ?? "make failed", { symbol, lines: tail })];
}

/** Whether the build before would have printed it too, had the fault been there. */
function isComparable(
  { object: now, diagnostic }: NewDiagnostic,
  { before, after }: BuildPair,
  touched: Record<"inSeries" | "since", string[]>,
): boolean {
  const { file, tool } = diagnostic;
  const was = before.objects.find(({ name }) => name === now.name);
  const [inSeries, since] = [touched.inSeries, touched.since].map((paths) => paths.includes(file ?? ""));
  const hasFileOf = (others: Diagnostic[]): boolean => others.some((one) => one.file === file);

  if (tool === "sparse" && !inSeries) return false;
  // Beside an error, warnings mostly follow from it, unless each program is built by itself.
  if (!now.ok && !isError(diagnostic) && now.reached !== "linker") return false;
  if (after.builder === "selftests" && hasFileOf(now.diagnostics.filter(hostLacks))) return false;
  // An object that is compiled for the first time also shows the old warnings of what it includes.
  if (!was) return before.prepared && (isError(diagnostic) || inSeries || tool === "modpost");
  if (was.ok) {
    // A new option compiles old code for the first time.
    const showsOldCode =
      (after.builder === "kernel" || after.builder === "make") &&
      before.config !== after.config &&
      !touched.since.some((path) => path.endsWith(".h"));
    const isOfOneSource =
      tool === "compiler" || (tool === "modpost" && /^missing MODULE_/.test(diagnostic.text));
    return isError(diagnostic) || !showsOldCode || !isOfOneSource || !!since;
  }
  // An earlier failure may have kept this file from the compiler, and so hidden what was always wrong with it.
  if (file === null || hasFileOf(was.diagnostics.filter(isError))) return false;
  return !!was.compiled?.includes(file) || (!!since && (was.reached === "linker" || was.reached === tool));
}

function findingFor(
  { object, diagnostic }: NewDiagnostic,
  { from, after }: BuildPair,
  job: JobFacts,
): Finding {
  const { symbol, tool } = diagnostic;
  const inSeries = touchedPaths(job.patches);
  const { file, line } = blamedPlace(diagnostic, inSeries);
  const touched = tool === "make" ? touchedPaths(job.patches.slice(from, after.step)) : [];
  const makefile = touched.find((path) => /Makefile|Kbuild|Kconfig|\.mk$/.test(path)) ?? touched[0];
  const check = tool === "check" ? job.profile : tool === "sparse" && tool;
  return {
    ...(check ? { kind: "check", check } : { kind: isError(diagnostic) ? "build-error" : "build-warning" }),
    name: symbol ?? file ?? makefile ?? tool,
    ...(after.step - from === 1
      ? { patch: after.step }
      : { patch: null, candidates: between(from, after.step) }),
    profiles: [job.profile],
    summary: diagnostic.text,
    evidence: evidenceOf(diagnostic, inSeries),
    ...(file && line && { location: { file, line } }),
    reproduce: object.reproduce,
    ...(after.configSize ? { configSize: after.configSize } : {}),
  };
}
