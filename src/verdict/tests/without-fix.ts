import type { Observation } from "../../model/observation.js";
import { listSome } from "../../model/text.js";
import { isWithin } from "./symptom.js";

/** What is taken out, for each purpose of a run. */
export const WITHOUT = { "without-fix": "the fix", "without-changes": "the series' other changes" } as const;

/** What boots of one suite or program without the fix showed, as a sentence that claims no more. */
export function describeWithoutFix(
  group: string,
  tip: Observation,
  runs: Observation[],
  purpose: keyof typeof WITHOUT = "without-fix",
): string {
  const without = `Without ${WITHOUT[purpose]}`;
  const seen = runs.map((run) => newTrouble(tip, run));
  const always = seen.reduce((so, names) => so.filter((name) => names.includes(name)));
  const failing = (names: string[]): string =>
    `${listSome(names, 3)} ${names.length === 1 ? "fails" : "fail"}`;
  const ifFix = (text: string): string => (purpose === "without-fix" ? text : "");
  if (always.length > 0) return `${without}, ${failing(always)}${ifFix(", so the test does catch the bug")}.`;
  const sometimes = [...new Set(seen.flat())];
  if (sometimes.length > 0) {
    const boots = seen.filter((names) => names.length > 0).length;
    return `${without}, ${failing(sometimes)} in ${boots} of ${runs.length} boots, which may be luck.`;
  }
  const gap = runs.map((run) => whyNoPass(group, tip, run, ifFix("the fix") || "them")).find(Boolean);
  return gap
    ? `${without}, ${gap}${ifFix(`, so whether ${group} catches the bug is not known`)}.`
    : `${without}, ${group} passes all the same${ifFix(", so it does not catch the bug in this kernel")}.`;
}

/** The tests that pass with the fix, and in this run fail, crash or print a splat. */
export function newTrouble(tip: Observation, run: Observation): string[] {
  const passedOnTip = (test: string): boolean =>
    !troubleIn(tip).includes(test) &&
    tip.results.some(({ name, status }) => isWithin(name, test) && status === "pass");
  return [...new Set(troubleIn(run))].filter(passedOnTip);
}

function troubleIn({ results, incidents }: Observation): string[] {
  return [
    ...results.filter(({ status }) => status === "fail").map(({ name }) => name),
    ...incidents.flatMap(({ test }) => test ?? []),
  ];
}

function whyNoPass(group: string, tip: Observation, run: Observation, taken: string): string | null {
  const [expected = [], results = []] = [tip, run].map((one) =>
    one.results.filter(({ path }) => path[0] === group),
  );
  const named = (status: string): string[] =>
    results.filter((one) => one.status === status).map(({ name }) => name);
  const unrun = expected.map(({ name }) => name).filter((name) => !results.some((one) => one.name === name));
  if (results.length === 0) return `${group} gave no result`;
  if (named("skip").length > 0) return `${listSome(named("skip"), 2)} skipped`;
  if (named("fail").length > 0)
    return `${listSome(named("fail"), 2)} failed, and did not pass with ${taken} either`;
  if (unrun.length > 0) return `${listSome(unrun, 2)} gave no result`;
  return run.incidents.some((one) => one.group === group)
    ? `${group} printed a splat or stopped, as it does with ${taken}`
    : null;
}
