import { listSome, plural } from "../../model/text.js";
import { type Compared, runsOf } from "./suite.js";

/** What further runs of the tip showed. `unsteady` are tests that came and went there, and passed on the base. */
export function judgeRepeats(suite: Compared): { unsteady: string[]; notes: string[] } {
  const runs = [suite.tip, ...runsOf(suite, "repeat")].map(({ observation }) => observation);
  if (runs.length === 1) return { unsteady: [], notes: [] };
  const scopes = new Map<string, { pass: Set<string>; fail: Set<string> }>();
  for (const run of runs) {
    for (const { name, path, status } of run.results) {
      if (!scopes.has(name)) scopes.set(name, { pass: new Set(), fail: new Set() });
      if (status !== "skip") scopes.get(name)?.[status].add(run.scopes[path[0] ?? ""] ?? "*");
    }
  }
  const mixed = [...scopes].filter(([, { pass, fail }]) => pass.size > 0 && fail.size > 0);
  const seed = suite.shuffleSeed == null ? "" : `, shuffled from the seed ${suite.shuffleSeed}`;
  const passedOnBase = (test: string): boolean =>
    suite.base.observation.results.some(({ name, status }) => name === test && status === "pass");
  return {
    unsteady: mixed.map(([name]) => name).filter(passedOnBase),
    notes: [
      `Every suite ran ${plural(runs.length, "time")}${seed}.`,
      ...mixed
        .filter(([, { pass, fail }]) => [...fail].every((scope) => !pass.has(scope)))
        .map(
          ([name, { pass, fail }]) =>
            `${name} failed with the filter '${[...fail][0]}' and passed with '${[...pass][0]}': it may depend on order.`,
        ),
    ],
  };
}

/** A failure that comes in one boot of five escapes so many once in a thousand series. */
export const COVERING_ROUNDS = 31;

/** Says how often the tests that cover the change were repeated. */
export function describeCovering(suite: Compared): string[] {
  const runs = runsOf(suite, "covering").map(({ observation }) => observation);
  const groups = [...new Set(runs.flatMap(({ scopes }) => Object.keys(scopes)))];
  if (groups.length === 0) return [];
  const few = runs.length < COVERING_ROUNDS ? ", which could miss a rare failure" : "";
  return [`On ${suite.profile}, ${listSome(groups, 2)} ran ${plural(runs.length, "more time")}${few}.`];
}
