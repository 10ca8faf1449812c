import { touchedPaths } from "../../model/commit.js";
import { type Gap, gap } from "../../model/gap.js";
import type { TestChanges } from "../../model/outcome.js";
import { listSome, plural } from "../../model/text.js";
import { programChanges, unlistedPrograms } from "./programs.js";
import { type Compared, runsOf } from "./suite.js";

const PRINTS_RESULTS = /^(lib\/kunit\/(test|executor|attributes)\.c|include\/kunit\/test\.h)$/;

/** The tests that one pair of runs shows as added, removed or newly skipped. */
export function firstChanges(suite: Compared): TestChanges {
  const { changes } = suite.comparison;
  if (suite.format === "kselftest") return programChanges(suite);
  if (suite.format !== "kunit" || !touchedPaths(suite.patches).some((path) => PRINTS_RESULTS.test(path)))
    return changes;
  // When a series changes how results are printed, a test is removed only if the kernel no longer lists it.
  const { tip: listed } = suite.listed;
  const unlisted = suite.base.observation.results
    .filter(({ path }) => listed && !listed.includes(path.slice(0, 2).join(".")))
    .map(({ name }) => name);
  return { ...changes, removed: changes.removed.filter((name) => unlisted.includes(name)) };
}

/** Without the removed and newly skipped tests that a second pair of boots does not bear out. */
export function judgeChanges(suite: Compared): { changes: TestChanges; notes: string[]; gaps: Gap[] } {
  const first = firstChanges(suite);
  const [[base], [tip]] = [runsOf(suite, "base-again"), runsOf(suite, "tip-again")];
  const showsAgain = (run: typeof base, name: string): boolean => {
    const status = run?.observation.results.find((result) => result.name === name)?.status;
    return first.removed.includes(name) ? status === undefined : status === "skip";
  };
  const doubted = base && tip ? [...first.removed, ...first.newlySkipped] : [];
  const flaky = doubted.filter((name) => showsAgain(base, name));
  const onlyOnce = doubted.filter((name) => !flaky.includes(name) && !showsAgain(tip, name));
  const isSteady = (name: string): boolean => !flaky.includes(name) && !onlyOnce.includes(name);
  const removed = [...unlistedPrograms(suite), ...first.removed.filter(isSteady)];
  const note = `${listSome(onlyOnce, 2)} skipped or gave no result in 1 of 2 boots with the series.`;
  const unread = suite.comparison.changes.removed.length - first.removed.length;
  const unreadGap = gap("not-comparable", plural(unread, "result"), "the series changes KUnit's output");
  return {
    changes: { ...first, removed, newlySkipped: first.newlySkipped.filter(isSteady), flaky },
    notes: onlyOnce.length > 0 ? [note] : [],
    gaps: suite.format === "kunit" && unread > 0 ? [unreadGap] : [],
  };
}
