import type { Git } from "../../src/git/git.js";
import { includersOf } from "../../src/git/includers.js";
import type { Diagnostic } from "../../src/model/diagnostic.js";
import type { Finding } from "../../src/model/finding.js";
import type { Collection } from "../../src/model/jobs/kselftest.js";
import { diagnosticFinding, newDiagnostics } from "../../src/verdict/diagnostics.js";
import { between } from "../investigate/bisect.js";
import { withoutOldWarnings } from "../kbuild/old-warnings.js";
import type { SeriesBuilds } from "../kbuild/series-builds.js";
import type { Workbench } from "../workspace/workbench.js";
import type { TestsBuild, TestsState } from "./build.js";
import { SOURCE_FOLDERS } from "./staleness.js";

const MOST_FINDINGS_PER_PATCH = 20;

/** Builds a collection, and records each new error and warning with the patch that brought it in. */
export async function checkTestBuilds(
  bench: Workbench,
  { name, role }: Collection,
  builds: SeriesBuilds<TestsState>,
  reproduce: string[],
): Promise<void> {
  const { outcome, budget } = bench;
  const stateAt = async (step: number): Promise<TestsState> => (await builds.at({ step })).value;
  const newsIn = async (from: number, to: number): Promise<Diagnostic[]> => {
    const touched = builds.subject.patches
      .slice(from, to)
      .flatMap(({ changes }) => changes.map(({ path }) => path));
    const before = await builds.at({ step: from });
    return withoutOldWarnings(bench, newsBetween(before.value, await stateAt(to), touched), {
      subject: builds.subject,
      step: to,
      readBefore: (files) => compiledInto(bench.git, before, files),
    });
  };
  if (role !== "own" && (await newsIn(0, builds.tipStep)).length === 0) return;

  let [last, broken] = [0, false];
  for (const step of between(0, builds.tipStep)) {
    if (step < builds.tipStep && !budget.allowsMiddlePatch()) continue;
    const news = await newsIn(last, step);
    const state = await stateAt(step);
    broken = (broken && state.failure !== null) || news.some(({ severity }) => severity === "error");
    if (outcome.builds[step - 1] !== "broken") outcome.builds[step - 1] = broken ? "broken" : "built";
    const blame: Partial<Finding> = step - last === 1 ? { patch: step } : { candidates: between(last, step) };
    for (const diagnostic of news.slice(0, MOST_FINDINGS_PER_PATCH)) {
      outcome.findings.push({ ...diagnosticFinding(diagnostic, null, outcome.profile), ...blame, reproduce });
    }
    if (news.length > 0 || step === builds.tipStep)
      bench.attach(`build-${name.replace(/\W/g, "-")}-${step}.log`, state.log);
    if (step - last > 1) outcome.notCovered.push(`Time ran short, so ${name} was not built at every patch.`);
    last = step;
  }
}

/** These makefiles keep no record of what a program includes. */
async function compiledInto(git: Git, { tree, value }: TestsBuild, paths: string[]): Promise<string[]> {
  const includers = await includersOf(git, tree.commit, {
    paths,
    folders: SOURCE_FOLDERS,
    reaches: () => true,
  });
  return paths.filter((path) =>
    [...(includers.get(path) ?? [])].some((source) => Object.hasOwn(value.outputs, source)),
  );
}

/** Many collections build only in part on any one host, so files are judged and not the whole build. */
export function newsBetween(before: TestsState, after: TestsState, touched: string[]): Diagnostic[] {
  const isError = ({ severity }: Diagnostic): boolean => severity === "error";
  const fresh = newDiagnostics(before.diagnostics, after.diagnostics);
  const lacking = after.diagnostics.filter((one) => hostLacks(one) !== null);
  const unjudged = new Set([...before.diagnostics.filter(isError), ...lacking].map(({ file }) => file));
  const neverStarted = before.failure !== null && Object.keys(before.outputs).length === 0;
  // An earlier failure may have kept this file from the compiler, and so hidden what was always wrong with it.
  const wasSeen = ({ file }: Diagnostic): boolean =>
    before.failure === null ||
    (file !== null && (Object.hasOwn(before.outputs, file) || (touched.includes(file) && !neverStarted)));
  const news = fresh.filter((one) => !unjudged.has(one.file) && wasSeen(one));
  const unexplained = before.failure === null && after.failure !== null && !after.diagnostics.some(isError);
  if (!unexplained || /Error 127$/.test(after.failure ?? "")) return news;
  const text = after.failure ?? "";
  const file = touched.find((path) => /Makefile|\.mk$/.test(path)) ?? touched[0] ?? null;
  return [
    { severity: "error", tool: "make", file, line: null, function: null, symbol: null, text, lines: [text] },
    ...news,
  ];
}

/** The header or library that an error shows to be missing from the host, and not from the series. */
export function hostLacks({ text, lines }: Diagnostic): string | null {
  const library = /(?:cannot find|unable to find library) -l([\w+-]+)/.exec(text)?.[1];
  if (library) return `lib${library}`;
  const header = /^'?([\w./+-]+)(?:: No such file or directory|' file not found)/.exec(text)?.[1];
  const fromSystem = lines.some((line) => line.includes(`<${header}>`));
  const fromKernel = /^(linux|asm|asm-generic|uapi)\//.test(header ?? "");
  return header && fromSystem && !fromKernel ? header : null;
}
