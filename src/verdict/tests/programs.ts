import { affectsKernel, touchedPaths } from "../../model/commit.js";
import type { RunFact } from "../../model/evidence.js";
import type { Finding } from "../../model/finding.js";
import type { TestChanges } from "../../model/outcome.js";
import type { Compared, SuiteFacts } from "./suite.js";
import { isWithin } from "./symptom.js";

const LACKS_TOOL = /: (command )?not found$|No module named /;

/** A selftest and each of its cases is a result, so one thing comes up twice. This says each once. */
export function programChanges(suite: Compared): TestChanges {
  const { changes } = suite.comparison;
  const added = new Set(changes.added.filter((name) => couldRunOnBase(suite, name)));
  const isCase = (name: string): boolean => programOf(suite, name) !== name;
  return {
    ...changes,
    added: [...added].filter((name) =>
      isCase(name) ? !added.has(programOf(suite, name)) : !suite.listed.base?.includes(name),
    ),
    // A program that gives up prints none of its later cases, which are not gone for that.
    removed: changes.removed.filter((name) => statusOn(suite, suite.tip, name) === "pass"),
    newlySkipped: changes.newlySkipped.filter(
      (name) => !isCase(name) || statusOn(suite, suite.tip, name) !== "skip",
    ),
  };
}

/** Programs that the collection no longer lists, less one for each that it newly does. */
export function unlistedPrograms({ format, listed: { base, tip } }: SuiteFacts): string[] {
  if (format !== "kselftest" || !base || !tip) return [];
  return base.filter((name) => !tip.includes(name)).slice(tip.filter((name) => !base.includes(name)).length);
}

/** Whether `names` has a case of this program, or a subtest of this case, which then speaks for it. */
export function hasCaseIn(suite: Compared, names: string[], program: string): boolean {
  const isCase = (name: string): boolean =>
    name !== program && isWithin(name, program) && programOf(suite, name) === program;
  return suite.format === "kselftest" && names.some((name) => isCase(name) || name.startsWith(`${program}/`));
}

/** Whether the guest, or a fault that the base had all along, may be the cause of a selftest's failure. */
export function isInDoubt(suite: Compared, finding: Finding, isResult: boolean): boolean {
  const { kind, name, patch, evidence, newSymptom } = finding;
  const { base, patches, selfContained } = suite;
  if (suite.format !== "kselftest") return false;
  if (kind === "hang" && suite.tip.stopped?.[name]?.proves === "slow") return true;
  if (!isResult) return false;

  // A test that the base skips or never gets to may always have failed, whatever the collection needs.
  const isAdded = suite.comparison.changes.added.includes(name) && couldRunOnBase(suite, name);
  const before = base.observation.results.find((result) => result.name === name);
  const hasNoBase = before ? before.status === "skip" : isAdded || statusOn(suite, base, name) !== "pass";
  if (hasNoBase && !(selfContained && isAdded)) return true;

  // A script that grows a new check may need what the guest lacks, and prints no case to show that it is new.
  const suspected = patch === null ? patches : patches.slice(patch - 1, patch);
  const mayNeedMore = (/\.(sh|py)(\/|$)/.test(programOf(suite, name)) || !!newSymptom) && !selfContained;
  return (
    kind === "test-failure" &&
    !touchedPaths(suspected).some(affectsKernel) &&
    (mayNeedMore || evidence.some((line) => LACKS_TOOL.test(line)))
  );
}

/** A case is not new for having been out of the base's reach. */
function couldRunOnBase(suite: Compared, name: string): boolean {
  return (
    programOf(suite, name) === name || !["fail", "skip"].includes(statusOn(suite, suite.base, name) ?? "")
  );
}

/** That of the test's program. */
function statusOn(suite: Compared, { observation }: RunFact, name: string): string | undefined {
  const program = programOf(suite, name);
  return observation.results.find((result) => result.name === program)?.status;
}

function programOf({ base, tip }: Compared, name: string): string {
  const programs = Object.keys({ ...base.observation.scopes, ...tip.observation.scopes });
  // One program's name can be another's with a suffix, as with a script and the binary that it calls.
  return (
    programs
      .filter((program) => isWithin(name, program))
      .sort()
      .at(-1) ?? name
  );
}
