import type { TestResult } from "../../model/test-result.js";

type Key = (result: TestResult) => string | null;

/**
 * Pairs tests that only the tip has with tests that only the base has. It errs towards calling a change a
 * rename, which can cost a warning about a removed test but never blames a series for an old failure.
 */
export function findRenames(base: TestResult[], tip: TestResult[]): Map<string, TestResult> {
  const [baseNames, tipNames] = [new Set(base.map(({ name }) => name)), new Set(tip.map(({ name }) => name))];
  const vanished = new Set(base.filter(({ name }) => !tipNames.has(name)));
  const appeared = new Set(tip.filter(({ name }) => !baseNames.has(name)));
  const renames = new Map<string, TestResult>();
  if (vanished.size === 0 || appeared.size === 0) return renames;

  const [baseKeys, tipKeys] = [keysFor(base, tip), keysFor(tip, base)];
  baseKeys.forEach((baseKey, level) => {
    const waiting = new Map<string | null, TestResult[]>();
    for (const old of vanished) waiting.set(baseKey(old), [...(waiting.get(baseKey(old)) ?? []), old]);
    waiting.delete(null);
    for (const result of appeared) {
      const old = waiting.get(tipKeys[level]?.(result) ?? null)?.shift();
      if (!old) continue;
      renames.set(result.name, old);
      vanished.delete(old);
      appeared.delete(result);
    }
  });
  return renames;
}

/** What a renamed test still shares with its old self, the strongest sign first. */
function keysFor(side: TestResult[], other: TestResult[]): Key[] {
  const otherNames = new Set(other.map(({ name }) => name));
  const otherSuites = new Set(other.map(({ path }) => path[0]));
  const suiteSizes = new Map<string | undefined, number>();
  const lastKept = new Map<string | undefined, string>();
  const follows = new Map<TestResult, string>();
  for (const result of side) {
    const [suite] = result.path;
    suiteSizes.set(suite, (suiteSizes.get(suite) ?? 0) + 1);
    if (otherNames.has(result.name)) lastKept.set(suite, result.name);
    else follows.set(result, lastKept.get(suite) ?? "");
  }
  const caseAndParameter: Key = ({ path }) => (path.length > 1 ? path.slice(1).join("\0") : null);
  const suiteAndParameter: Key = ({ path }) =>
    path.length > 2 ? [path[0], ...path.slice(2)].join("\0") : null;
  const placeInSuite: Key = (result) => `${result.path[0]}\0${follows.get(result)}`;
  const sizeOfOwnSuite: Key = ({ path }) =>
    otherSuites.has(path[0]) ? null : String(suiteSizes.get(path[0]));
  return [caseAndParameter, suiteAndParameter, placeInSuite, sizeOfOwnSuite];
}
