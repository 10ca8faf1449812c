import { factsOf } from "../../src/model/evidence.js";
import { hasPassed } from "../../src/verdict/tests/suite.js";
import type { Session } from "./suite.js";

const MAX_GROUPS = 8;

/** A suite or program that passed on the tip and ran code of the touched files. */
export interface Covering {
  group: string;
  seconds: number;
  /** Those files. */
  paths: string[];
  /** Whether it runs what changed in them, and whether it is itself changed. */
  covers: boolean;
  isChanged: boolean;
  /** The changed lines that it ran, as `file:line`. */
  lines: string[];
}

export function coveringGroups({ bench, suite, known }: Session): Covering[] {
  const { facts, format, tip } = known();
  const runs = factsOf(facts, "coverage").flatMap((one) => one.runs);
  const { groups: changed = [], sources = [] } = suite.touchedTests?.(tip.observation) ?? {};
  const files = factsOf(bench.facts, "file").filter(({ path }) => sources.includes(path));
  return Object.keys(tip.observation.scopes)
    .filter((group) => hasPassed(format, tip.observation, group))
    .map((group) => {
      const own = runs.filter((run) => run.group === group);
      const byFile = own.flatMap(({ lines }) => Object.entries(lines));
      const written = files.flatMap(({ path, tests }) => (tests.includes(group) ? path : []));
      return {
        group,
        seconds: suite.secondsOf?.(group) ?? 0,
        paths: [...byFile.map(([path]) => path), ...written],
        covers: own.some(({ covers }) => covers),
        isChanged: changed.includes(group),
        lines: byFile.flatMap(([path, lines]) => lines.map((line) => `${path}:${line}`)),
      };
    })
    .filter(({ paths }) => paths.length > 0);
}

/**
 * As far as `most` seconds allow: the changed groups, and the quickest that between them run every changed line that
 * any does. Then others, up to `spare` seconds in all.
 */
export function quickestOf(all: Covering[], { most, spare }: { most: number; spare: number }): Covering[] {
  const chosen: Covering[] = [];
  const rank = ({ isChanged, covers }: Covering): number => (isChanged ? 0 : covers ? 1 : 2);
  const ordered = all.toSorted((a, b) => rank(a) - rank(b) || a.seconds - b.seconds);
  const fits = (one: Covering, limit: number): boolean =>
    chosen.length < MAX_GROUPS && [...chosen, one].reduce((sum, { seconds }) => sum + seconds, 0) <= limit;
  const lines = new Set<string>();
  for (const one of ordered) {
    if (!one.isChanged && one.lines.every((line) => lines.has(line)) && chosen.length > 0) continue;
    if (!fits(one, most)) continue;
    chosen.push(one);
    for (const line of one.lines) lines.add(line);
  }
  for (const one of ordered) if (!chosen.includes(one) && fits(one, Math.min(most, spare))) chosen.push(one);
  return chosen;
}
