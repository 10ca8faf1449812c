import { join } from "node:path";
import { changesBetween } from "../../src/git/changes.js";
import { asBot } from "../../src/git/identity.js";
import type { Subject } from "../../src/model/jobs/common.js";
import type { Point } from "../investigate/rig.js";
import type { Derived, Workbench } from "../workspace/workbench.js";
import type { BuildState } from "./build.js";

/** Keeps a long series within what one overlay mount can stack. */
const MOST_LAYERS = 40;

const OUTSIDE_THE_KERNEL = /^(Documentation\/(?!.*Kconfig)|tools\/testing\/|MAINTAINERS$|CREDITS$)/;

export function affectsKernel(path: string): boolean {
  return !OUTSIDE_THE_KERNEL.test(path);
}

export interface Builder<State> {
  /** The trusted commit's own build. */
  snapshot: Derived<State>;
  /** Builds `commit` on an earlier build. `step` 0 is the base with its prerequisites. */
  build(parent: Derived<State>, commit: string, step: number, whole: boolean): Promise<Derived<State>>;
  /** Whether a change to this file can change the build. */
  dependsOn(path: string): boolean;
  /** Whether a build that did not have to be `whole` stopped short of something that can be run. */
  isPartial?(build: Derived<State>): boolean;
}

/** The builds of a series' steps, each made once, when it is first asked for. */
export class SeriesBuilds<State = BuildState> {
  readonly #started = new Map<string, Promise<Derived<State>>>();
  readonly #finished = new Map<number, Derived<State>>();

  constructor(
    private readonly bench: Workbench,
    readonly subject: Subject,
    private readonly builder: Builder<State>,
  ) {}

  get tipStep(): number {
    return this.subject.patches.length;
  }

  at(point: Point): Promise<Derived<State>> {
    const key = JSON.stringify(point);
    const build = this.#started.get(key) ?? this.#build(point, true);
    this.#started.set(key, build);
    return build;
  }

  /** Enough of a step's build to tell whether it builds. */
  async checkedAt(step: number): Promise<Derived<State>> {
    return this.#finished.get(step) ?? this.#build({ step }, false);
  }

  /** Undefined for a step that nothing has asked for. */
  finished(step: number): Derived<State> | undefined {
    return this.#finished.get(step);
  }

  async #build({ step, restore }: Point, whole: boolean): Promise<Derived<State>> {
    const parent = this.#nearestUpTo(step);
    const commit = restore ? await this.#commitWith(step, restore) : this.#commitAt(step);
    const changes = await changesBetween(this.bench.git, parent.tree.commit, commit);
    const label =
      step === 0 ? "the prerequisites" : `patch ${step}/${this.tipStep}${restore ? " in part" : ""}`;
    const isStale =
      changes.some(({ path }) => this.builder.dependsOn(path)) || (whole && this.builder.isPartial?.(parent));
    const build = isStale
      ? await this.bench.stage(`building ${label}`, () => this.builder.build(parent, commit, step, whole))
      : parent;
    if (!restore) this.#finished.set(step, build);
    return build;
  }

  /** No later step: its objects would look up to date. */
  #nearestUpTo(step: number): Derived<State> {
    for (let earlier = step; earlier >= 0; earlier--) {
      const build = this.#finished.get(earlier);
      if (build && build.tree.mount.lower.length < MOST_LAYERS) return build;
    }
    return this.builder.snapshot;
  }

  #commitAt(step: number): string {
    return this.subject.patches[step - 1]?.commit ?? this.subject.base;
  }

  async #commitWith(step: number, { paths, from }: NonNullable<Point["restore"]>): Promise<string> {
    const { git } = this.bench;
    const env = { ...asBot(0), GIT_INDEX_FILE: join(await this.bench.newFolder(), "index") };
    const input = (await changesBetween(git, this.#commitAt(step), this.#commitAt(from)))
      .filter(({ path }) => paths.includes(path))
      .map(({ mode, blob, path }) => `${mode} ${blob}\t${path}\0`)
      .join("");
    if (!input) return this.#commitAt(step);
    await git.bytes(["read-tree", this.#commitAt(step)], { env });
    await git.bytes(["update-index", "-z", "--index-info"], { env, input });
    const tree = await git.text(["write-tree"], { env });
    return git.text(["commit-tree", "-m", "Part of a series", tree], { env });
  }
}
