import type { BaseCoverage } from "../../model/base-coverage.js";
import { affectsKernel, between } from "../../model/commit.js";
import { listSome, plural } from "../../model/text.js";
import type { CChange, CFunction } from "../c-functions.js";
import {
  changedFunctionsOf,
  mayBeNamed,
  type RecordedFunction,
  recordedChanges,
} from "../recorded-functions.js";
import type { PlannedSeries } from "../series.js";
import type { KunitTask, Reach } from "./task.js";

type Kernel = Pick<KunitTask, "addedOptions" | "seriesOptions">;

/** What a base's record says of a profile's suites. Null without one. */
export async function reachOf(
  series: PlannedSeries,
  profile: string,
  { addedOptions, seriesOptions }: Kernel,
): Promise<Reach | null> {
  if (!series.coverage) return null;
  const { commit } = series.base;
  const changes = await series.kernelChanges();
  const changed = [...changes.values()].flatMap(changedFunctionsOf);
  const mayLeaveOut =
    !series.everySuite &&
    Object.keys({ ...addedOptions, ...seriesOptions }).length === 0 &&
    isOnlyInFunctions(series, changes);
  const record = await series.coverage.kunit(profile, commit, {
    paths: [...changes.keys()],
    ...(mayLeaveOut && { names: [...new Set(changed.map(({ name }) => name))] }),
  });
  if (!record) return null;
  const reached = [...changes].flatMap((file) => [...recordedChanges(record, commit, file).values()].flat());
  const near = suitesThatRan(record, reached);
  const isEvidence = mayLeaveOut && record.commit === commit && !reached.some(({ boot }) => boot);
  return { near, far: isEvidence ? farSuites(record, changes) : [], kernel: record.kernel };
}

export function describeReach(reach: Reach | null): string[] {
  const { near = [], far = [] } = reach ?? {};
  return [
    ...(near.length > 0 ? [`${listSome(near, 3)} ran a changed function on a base.`] : []),
    ...(far.length > 0
      ? [`${plural(far.length, "suite")} ran nothing in the touched files on this base.`]
      : []),
  ];
}

function isOnlyInFunctions({ changes }: PlannedSeries, inKernel: Map<string, CChange>): boolean {
  const touched = changes.filter(({ path }) => affectsKernel(path));
  return (
    touched.length > 0 &&
    touched.every(({ path, status }) => status === "modified" && inKernel.get(path)?.isOnlyInFunctions)
  );
}

/** A suite that ran anything in a touched file could share that file's state with the changed code. */
function farSuites(record: BaseCoverage, changes: Map<string, CChange>): string[] {
  if (![...changes.keys()].every((path) => Object.hasOwn(record.files, path))) return [];
  const everywhere = Object.values(record.files).flat();
  const reachable = [...changes.keys()].flatMap((path) => record.files[path] ?? []);
  for (const change of changes.values()) {
    for (const one of changedFunctionsOf(change)) {
      // It has no counters of its own, so the record cannot say who ran it.
      if (isAlwaysInlined(change, one)) return [];
      const namesakes = everywhere.filter(({ name }) => mayBeNamed(one, name));
      // A new function may override a weak one.
      const isNew = !change.before.functions.some(({ name }) => name === one.name);
      if (isNew && namesakes.some(({ boot }) => boot)) return [];
      reachable.push(...namesakes);
    }
  }
  const others = new Set(suitesThatRan(record, reachable));
  return record.tests.map(({ name }) => name).filter((name) => !others.has(name));
}

function isAlwaysInlined({ before, after }: CChange, one: CFunction): boolean {
  const source = before.functions.includes(one) ? before : after;
  return between(one.from - 1, one.opens).some((line) =>
    /always_inline|__FORTIFY_INLINE/.test(source.codeAt(line)),
  );
}

function suitesThatRan(record: BaseCoverage, functions: RecordedFunction[]): string[] {
  const indexes = new Set(functions.flatMap(({ tests }) => tests));
  return record.tests.filter((_, index) => indexes.has(index)).map(({ name }) => name);
}
