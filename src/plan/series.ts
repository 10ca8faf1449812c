import type { Rules } from "../config/rules.js";
import type { Git } from "../git/git.js";
import { SourceTree } from "../git/source-tree.js";
import { type AppliedPatch, type FileChange, touchedPaths } from "../model/commit.js";
import type { CoverageLookup } from "../model/coverage-lookup.js";
import { once } from "../model/once.js";
import type { CChange } from "./c-functions.js";
import { kernelChanges } from "./changed-code.js";
import { Kconfig } from "./kconfig/symbols.js";
import type { Profile } from "./profiles.js";

/** What every planner is given. */
export interface PlannedSeries {
  git: Git;
  base: SourceTree;
  tip: SourceTree;
  /** The tip's Kconfig files, which are read only when asked for. */
  kconfig: Kconfig;
  patches: AppliedPatch[];
  /** Each file that any patch touches, with its status from base to tip. */
  changes: FileChange[];
  /** What it does to each of the kernel's C files. */
  kernelChanges(): Promise<Map<string, CChange>>;
  rules: Rules;
  /** All that are being planned. */
  profiles: Profile[];
  /** True under `--only`: a profile runs as its file says, with nothing added for this series. */
  plain: boolean;
  /** What tests ran on bases, where that is kept. */
  coverage?: CoverageLookup | undefined;
  /** True when no KUnit suite may be left out, whatever a record shows. */
  everySuite?: boolean;
}

export function describeSeries(
  input: Pick<
    PlannedSeries,
    "git" | "patches" | "rules" | "plain" | "profiles" | "coverage" | "everySuite"
  > & { base: string },
): PlannedSeries {
  const tip = new SourceTree(input.git, input.patches.at(-1)?.commit ?? input.base);
  const base = new SourceTree(input.git, input.base);
  return {
    ...input,
    base,
    kernelChanges: once(() =>
      kernelChanges({ git: input.git, base, tip }, new Set(touchedPaths(input.patches))),
    ),
    tip,
    kconfig: new Kconfig(tip),
    changes: netChanges(input.patches),
  };
}

function netChanges(patches: AppliedPatch[]): FileChange[] {
  const inBase = new Map<string, boolean>();
  const net = new Map<string, FileChange>();
  for (const { path, status } of patches.flatMap((patch) => patch.changes)) {
    if (!inBase.has(path)) inBase.set(path, status !== "added");
    net.set(path, { path, status: status === "deleted" ? status : inBase.get(path) ? "modified" : "added" });
  }
  return [...net.values()];
}

/** A file's text on the base and at the tip; empty where it is absent. */
export async function bothTexts({ base, tip }: PlannedSeries, path: string): Promise<[string, string]> {
  const [before, after] = await Promise.all([base.read(path), tip.read(path)]);
  return [before ?? "", after ?? ""];
}
