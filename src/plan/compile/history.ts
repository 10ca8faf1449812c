import { SourceTree } from "../../git/source-tree.js";
import { once } from "../../model/once.js";
import { commitAt } from "../../model/subject.js";
import type { Architecture } from "../architecture.js";
import { type Build, Kbuild } from "../kbuild/kbuild.js";
import { isMakefile } from "../paths.js";
import type { PlannedSeries } from "../series.js";

const histories = new WeakMap<PlannedSeries, KbuildHistory>();

/** The profiles of one series share what was read. */
export function historyOf(series: PlannedSeries): KbuildHistory {
  const history = histories.get(series) ?? new KbuildHistory(series);
  histories.set(series, history);
  return history;
}

/** The makefiles after each patch of a series; number 0 is the base. */
export class KbuildHistory {
  private readonly trees: SourceTree[];
  private readonly reader = once(
    (tree: SourceTree, architecture: Architecture): Kbuild => new Kbuild(tree, architecture),
    ([tree, { name }]) => `${tree.commit} ${name}`,
  );

  constructor(private readonly series: PlannedSeries) {
    // Patches that touch no makefile share what was read for the one after them.
    let tree = series.tip;
    this.trees = [tree];
    for (const [index, patch] of [...series.patches.entries()].reverse()) {
      if (patch.changes.some(({ path }) => isMakefile(path))) {
        tree = new SourceTree(
          series.git,
          commitAt({ base: series.base.commit, patches: series.patches }, index),
        );
      }
      this.trees.unshift(tree);
    }
  }

  at(patch: number, architecture: Architecture): Kbuild {
    return this.reader(this.trees[patch] ?? this.series.tip, architecture);
  }

  atTip(architecture: Architecture): Kbuild {
    return this.at(this.series.patches.length, architecture);
  }

  /** How a source is built at the tip or, if the series removes it, just before that. */
  async lastBuildsOf(source: string, architecture: Architecture): Promise<Build[]> {
    const builds = await this.atTip(architecture).buildsOf(source);
    const removal = this.series.patches.findLastIndex(({ changes }) =>
      changes.some(({ path, status }) => path === source && status === "deleted"),
    );
    return builds.length > 0 || removal < 0 ? builds : this.at(removal, architecture).buildsOf(source);
  }
}
