import { changesBetween, treeWith } from "../../src/git/changes.js";
import { asBot } from "../../src/git/identity.js";
import { shortId } from "../../src/git/objects.js";
import { once } from "../../src/model/once.js";
import { commitAt } from "../../src/model/subject.js";
import type { Derived, Workbench } from "../workspace/workbench.js";
import type { Builder } from "./builder.js";

/** Keeps a long series within what one overlay mount can stack. */
const MAX_LAYERS = 40;

/** The tree after `step` patches; 0 is the base. `restore` puts some files back as an earlier step had them. */
export interface Point {
  step: number;
  /** Another commit to build in the step's place, in order to look into what the step stands for. */
  commit?: string;
  restore?: {
    paths: string[];
    from: number;
    /** True when selftests may stay as that step built them. */
    keepTests?: boolean;
  };
}

/** The builds of a series' steps, each made once, when it is first asked for. */
export class SeriesBuilds<State> {
  readonly at = once((point: Point): Promise<Derived<State>> => this.#build(point), JSON.stringify);
  readonly #finished = new Map<number, Derived<State>>();
  readonly #others: Derived<State>[] = [];

  constructor(
    private readonly bench: Workbench,
    readonly builder: Builder<State>,
  ) {}

  tip(): Promise<Derived<State>> {
    return this.at({ step: this.bench.tipStep });
  }

  async #build(point: Point): Promise<Derived<State>> {
    const { step, restore } = point;
    const { bench, builder } = this;
    if (point.commit) return this.#buildOther(point, point.commit);
    // With its code put back, a series is nearer to the base than to the tip.
    const parent = this.#nearestUpTo(restore?.keepTests && restore.from === 0 ? 0 : step);
    const commit = restore ? await this.#commitWith(step, restore) : commitAt(bench.subject, step);
    const label =
      step === 0 ? "the prerequisites" : `patch ${step}/${bench.tipStep}${restore ? " in part" : ""}`;
    const build =
      commit === parent.tree.commit
        ? parent
        : await bench.stage(`building ${label}`, () => builder.build(parent, commit, point));
    if (!restore) this.#finished.set(step, build);
    return build;
  }

  /** Commits of one side branch differ little from each other, and may differ much from every step. */
  async #buildOther(point: Point, commit: string): Promise<Derived<State>> {
    const { bench, builder } = this;
    const parents = [this.#nearestUpTo(point.step - 1), ...this.#others];
    const distances = await Promise.all(
      parents.map(async ({ tree }) => (await changesBetween(bench.git, tree.commit, commit)).length),
    );
    const parent = parents[distances.indexOf(Math.min(...distances))] ?? builder.snapshot;
    const build = await bench.stage(`building ${shortId(commit)}`, () =>
      builder.build(parent, commit, point),
    );
    // A warning is carried along until its own file changes, and so would reach a commit that does not have it.
    const isUsable = builder.builder === "kernel" && this.#noise(build) <= this.#noise(builder.snapshot);
    if (isUsable && build.tree.mount.lower.length < MAX_LAYERS) this.#others.push(build);
    return build;
  }

  #noise(build: Derived<State>): number {
    const { objects } = this.builder.describe(build, 0).result;
    return objects.reduce((sum, { ok, diagnostics }) => sum + (ok ? diagnostics.length : Infinity), 0);
  }

  /** No later step: its objects would look up to date. */
  #nearestUpTo(step: number): Derived<State> {
    for (let earlier = step; earlier >= 0; earlier--) {
      const build = this.#finished.get(earlier);
      if (build && build.tree.mount.lower.length < MAX_LAYERS) return build;
    }
    return this.builder.snapshot;
  }

  async #commitWith(step: number, { paths, from }: NonNullable<Point["restore"]>): Promise<string> {
    const { git, subject } = this.bench;
    const commit = commitAt(subject, step);
    const changes = await changesBetween(git, commit, commitAt(subject, from));
    const restored = changes.filter(({ path }) => paths.includes(path));
    if (restored.length === 0) return commit;
    const tree = await treeWith(git, commit, restored, await this.bench.newFolder());
    return git.text(["commit-tree", "-m", "Part of a series", tree], { env: asBot(0) });
  }
}
