import { listSome, plural } from "../../../src/model/text.js";
import type { KunitTask } from "../../../src/plan/kunit/task.js";
import { hasPassed } from "../../../src/verdict/tests/suite.js";
import type { Workbench } from "../../workspace/workbench.js";
import type { KunitBase } from "./base.js";
import type { Mapped } from "./mapping.js";

/** On a further kernel, a suite that takes longer on the base runs only if it covers the change. */
const SLOW_SECONDS = 5;

interface Known {
  base: KunitBase;
  /** Whether the series' base is the kernel of `base`. */
  isTrusted: boolean;
  suites: string[];
  files: Mapped[];
}

/** The suites that are not run, with the gaps that say so. */
export function suitesLeftOut(bench: Workbench, task: KunitTask, known: Known): string[] {
  const { profile, rank, sanitizers, reach } = task;
  const { base, suites, files } = known;
  const further = rank === undefined ? [] : suites;
  // To confirm and bisect a failure again on each further kernel would tell nothing new.
  const failing = further.filter((suite) => bench.failing.has(suite));
  if (failing.length > 0)
    bench.gap("excluded", `On ${profile}, ${listSome(failing, 2)}`, "the failure is already confirmed");
  const isCostly = (suite: string): boolean =>
    (base.run?.secondsBySuite[suite] ?? 0) > SLOW_SECONDS ||
    (sanitizers && (base.run?.endLockdep.includes(suite) ?? false));
  const mayCover = (suite: string): boolean =>
    (reach?.near.includes(suite) ?? false) || files.some((file) => file.suites.includes(suite));
  const spared = further.filter((suite) => isCostly(suite) && !mayCover(suite));

  const far = outOfReach(task, known);
  if (far.length > 0) {
    const subject = `${far.length} of ${plural(suites.length, `${profile} suite`)}`;
    bench.gap("out-of-reach", subject, "on this base they run no code of the changed files");
  }
  return [...failing, ...spared, ...far];
}

function outOfReach({ reach }: KunitTask, { base: { snapshot, run }, isTrusted, suites }: Known): string[] {
  if (!run || !isTrusted || reach?.kernel !== snapshot.id) return [];
  const far = suites.filter((suite) => reach.far.includes(suite));
  if (far.length < suites.length) return far;
  // One still runs, to show that the kernel gets as far as its tests.
  const secondsOf = (suite: string): number => run.secondsBySuite[suite] ?? 0;
  const [quickest] = far
    .filter((suite) => hasPassed("kunit", run.observation, suite))
    .sort((a, b) => secondsOf(a) - secondsOf(b));
  return quickest === undefined ? [] : far.filter((suite) => suite !== quickest);
}
