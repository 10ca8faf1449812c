import { posix } from "node:path";
import { isNamedBy, matchesGlob } from "../../../src/model/text.js";
import type { RunSettings } from "../../../src/plan/kselftest/task.js";
import type { Usage } from "../../builders/selftests/coverage.js";
import type { Inventory } from "./inventory.js";
import type { Ranked } from "./nearness.js";
import type { TestSource } from "./sources.js";

/** A helper that a hundred scripts source is tried through a few of them. */
export const MAX_INDIRECT_PROGRAMS = 6;
/** Likewise for one that only shares words with the change. */
const MAX_THROUGH_HELPER = 2;
const MAX_HOPS = 3;

export interface Choice {
  program: string;
  /** Whether the series changes the program itself, which may then rightly take longer. */
  changed: boolean;
  /** `near` ones run as long as they are quick enough to confirm, and `far` ones in what time is left. */
  wanted: "always" | "near" | "far";
  /** The touched files that it covers. */
  covers: string[];
}

export interface Candidates {
  base: Inventory;
  tip: Inventory;
  usages: Usage[];
  /** The tip's tests by their nearness to the change. */
  ranked: Ranked;
  /** The runners' programs whose own text the series changes. */
  edited: string[];
  /** For each source that was compiled, the names of the files made from it. */
  outputs: Record<string, string[]>;
}

/** The programs to run, the most wanted first, and those that were wanted but are left out, with the reason. */
export function choosePrograms(
  { base, tip, usages, ranked, edited, outputs }: Candidates,
  { ties, exclude }: Pick<RunSettings, "ties" | "exclude">,
): { choices: Choice[]; leftOut: Map<string, string> } {
  const choices = new Map<string, Choice>();
  const leftOut = new Map<string, string>();
  const choose = (program: string, wanted: Choice["wanted"] | "changed", path: string | null): void => {
    const changed = wanted === "changed";
    const reason = Object.entries(exclude).find(([glob]) => matchesGlob(glob, program))?.[1];
    if (reason !== undefined) {
      if (changed) leftOut.set(program, reason);
      return;
    }
    const choice = choices.get(program) ?? {
      program,
      changed,
      wanted: changed ? "always" : wanted,
      covers: [],
    };
    if (path !== null && !choice.covers.includes(path)) choice.covers.push(path);
    choices.set(program, choice);
  };
  const programsOf = ({ path, program }: TestSource): string[] => {
    if (program) return tip.programs.filter((name) => name === program.name);
    const made = outputs[path] ?? [];
    const { direct, indirect, isCommon } = programsUsing({ path, outputs: made }, tip);
    return direct.length > 0 || isCommon ? direct : indirect.slice(0, MAX_THROUGH_HELPER);
  };
  const inOrder = [...new Set([...ranked.all.flatMap(programsOf), ...tip.programs])];

  for (const program of tip.programs) if (!base.programs.includes(program)) choose(program, "changed", null);
  const reached = usages.map((usage) => {
    const { direct, indirect } = programsUsing(usage, tip);
    const inRunners = ranked.all.filter(
      ({ path, uses, program }) => program && [path, ...uses].includes(usage.path),
    );
    const users = inRunners.flatMap(programsOf);
    const altered = users.filter((name) => edited.includes(name));
    // So many change at once through a helper.
    const own = altered.length > MAX_INDIRECT_PROGRAMS ? [] : altered;
    const all = own.length > 0 ? [] : ([altered, users].find((some) => some.length > 0) ?? indirect);
    return {
      path: usage.path,
      direct: [...direct, ...own],
      indirect: inOrder.filter((name) => all.includes(name)),
    };
  });
  for (const { path, direct } of reached) for (const program of direct) choose(program, "changed", path);
  let room = MAX_INDIRECT_PROGRAMS;
  for (const { path, indirect } of reached) {
    for (const program of indirect) {
      if (choices.has(program) || room-- > 0) choose(program, "changed", path);
      else leftOut.set(program, "others that use the same helper ran");
    }
  }

  const near = ranked.near.flatMap(programsOf);
  // What ran a changed function on a base goes before what only shares its words.
  const recorded = inOrder.filter((name) => ties.some((tie) => tie.recorded && tie.programs.includes(name)));
  for (const wanted of ["always", "near", "far"] as const) {
    for (const program of new Set([...recorded, ...inOrder])) {
      for (const tie of ties.filter(({ programs }) => isNamedBy(programs, program))) {
        const isNear = tie.bears || near.includes(program) || !tie.programs.includes("*");
        if (wanted === (tie.always ? "always" : isNear ? "near" : "far"))
          choose(program, wanted, tie.bears ? tie.path : null);
      }
    }
  }
  for (const program of choices.keys()) leftOut.delete(program);
  return { choices: [...choices.values()], leftOut };
}

/** The programs that are the file or are built from it, and those that only use it. */
function programsUsing(
  { path, outputs }: Pick<Usage, "path" | "outputs">,
  { programs, mentions }: Inventory,
): { direct: string[]; indirect: string[]; isCommon: boolean } {
  const file = posix.basename(path);
  const bareName = (name: string): string => name.replace(/\.(o|py)$/, "");
  const names = new Set([file, ...outputs.flatMap((name) => [name, bareName(name)])]);
  const direct = programs.filter((name) => names.has(name));
  // How the collection is built or run, or an object that is linked into programs unknown.
  const isCommon =
    /^(Makefile|config|settings)$/.test(file) || outputs.some((name) => /\.(o|so)$/.test(name));
  if (file.endsWith(".py")) names.add(bareName(file));
  for (let hop = 0; hop < MAX_HOPS && direct.length === 0; hop++) {
    const users = [...mentions].filter(([, words]) => [...names].some((name) => words.has(name)));
    for (const [script] of users) names.add(script);
  }
  const indirect = programs.filter((name) => !direct.includes(name) && names.has(name.split("/")[0] ?? ""));
  return {
    direct,
    isCommon,
    indirect: isCommon && direct.length + indirect.length === 0 ? programs : indirect,
  };
}
