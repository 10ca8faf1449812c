import { sourceDiff } from "../git/changes.js";
import type { ChangedCode } from "../model/changed-lines.js";
import type { Plan } from "../model/plan.js";
import { CChange } from "./c-functions.js";
import { isDocumentation, isKernelCode } from "./paths.js";
import type { PlannedSeries } from "./series.js";

const CODE = /\.([chS]|rs|sh|py|pl|awk|tc)$/;
/** A new test comes with changes to these. */
const WIRING = /(^|\/)(Makefile|Kbuild|Kconfig[^/]*|\.kunitconfig|\w*defconfig)$/;
const DEFINES_SUITE = /^kunit_test_\w*suites?\(/m;

type Trees = Pick<PlannedSeries, "git" | "base" | "tip">;

export function isKernelC(path: string): boolean {
  return /\.[ch]$/.test(path) && isKernelCode(path) && !path.startsWith("scripts/");
}

/** A selftest's file, or a source that is named as a test and defines KUnit suites. */
export async function isTestFile({ base, tip }: Omit<Trees, "git">, path: string): Promise<boolean> {
  if (path.startsWith("tools/testing/")) return true;
  if (!/(test|kunit).*\.c$/.test(path)) return false;
  return DEFINES_SUITE.test((await tip.read(path)) ?? (await base.read(path)) ?? "");
}

/** What the series does to each of the kernel's C files that the tip has. A renamed file is compared with its old self. */
export function kernelChanges(trees: Trees, paths: Set<string>): Promise<Map<string, CChange>> {
  return changesTo(trees, (path) => paths.has(path) && isKernelC(path));
}

async function changesTo(
  { git, base, tip }: Trees,
  isWanted: (path: string) => boolean,
): Promise<Map<string, CChange>> {
  const changes = new Map<string, CChange>();
  for (const { before, after, hunks } of (await sourceDiff(git, base.commit, tip.commit)).files) {
    if (after === null || !isWanted(after)) continue;
    const [old, now] = await Promise.all([before && base.read(before), tip.read(after)]);
    changes.set(after, new CChange([old ?? "", now ?? ""], hunks));
  }
  return changes;
}

/** `scripts` are files that a rule runs as tests. */
export async function changedCode(
  series: PlannedSeries,
  scripts: string[],
): Promise<Pick<Plan, "changed" | "changedTests">> {
  const isToolsC = (path: string): boolean =>
    /\.[ch]$/.test(path) && !isKernelC(path) && !path.startsWith("tools/testing/");
  const inTools = series.changes.some(({ path }) => isToolsC(path)) ? await changesTo(series, isToolsC) : [];
  const changes = new Map([...(await series.kernelChanges()), ...inTools]);
  const [changed, tests, others]: [ChangedCode[], string[], string[]] = [[], [], []];
  for (const { path, status } of series.changes.filter(({ path }) => !isDocumentation(path))) {
    const isTest = scripts.includes(path) || (await isTestFile(series, path));
    // A test module may go because it becomes a KUnit suite.
    if (status === "deleted" && /(^|\/)test_\w+\.c$/.test(path)) continue;
    if (isTest) tests.push(path);
    else if (!WIRING.test(path)) others.push(path);
    if (status === "deleted" || !CODE.test(path)) continue;
    const statements = changes.get(path)?.statements ?? [];
    // Such as a copy of a UAPI header.
    if (isToolsC(path) && statements.length === 0) continue;
    changed.push({ path, kind: isTest ? "test" : isKernelC(path) ? "kernel" : "other", statements });
  }
  return { changed, ...(others.length === 0 && tests.length > 0 && { changedTests: tests }) };
}
