import { join } from "node:path";
import { changesBetween } from "../../src/git/changes.js";
import { asBot } from "../../src/git/identity.js";
import { commitAt } from "../../src/model/subject.js";
import type { Derived, Workbench } from "../workspace/workbench.js";
import type { Builder } from "./builder.js";

/** Keeps a long series within what one overlay mount can stack. */
const MAX_LAYERS = 40;

/** The tree after `step` patches; 0 is the base. `restore` puts some files back as an earlier step had them. */
export interface Point {
  step: number;
  restore?: { paths: string[]; from: number };
}

/** The builds of a series' steps, each made once, when it is first asked for. */
export class SeriesBuilds<State> {
  readonly #started = new Map<string, Promise<Derived<State>>>();
  readonly #finished = new Map<number, Derived<State>>();

  constructor(
    private readonly bench: Workbench,
    readonly builder: Builder<State>,
  ) {}

  at(point: Point): Promise<Derived<State>> {
    const key = JSON.stringify(point);
    const build = this.#started.get(key) ?? this.#build(point);
    this.#started.set(key, build);
    return build;
  }

  tip(): Promise<Derived<State>> {
    return this.at({ step: this.bench.tipStep });
  }

  async #build({ step, restore }: Point): Promise<Derived<State>> {
    const { bench, builder } = this;
    const parent = this.#nearestUpTo(step);
    const commit = restore ? await this.#commitWith(step, restore) : commitAt(bench.subject, step);
    const label =
      step === 0 ? "the prerequisites" : `patch ${step}/${bench.tipStep}${restore ? " in part" : ""}`;
    const build =
      commit === parent.tree.commit
        ? parent
        : await bench.stage(`building ${label}`, () => builder.build(parent, commit, step));
    if (!restore) this.#finished.set(step, build);
    return build;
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
    const env = { ...asBot(0), GIT_INDEX_FILE: join(await this.bench.newFolder(), "index") };
    const input = (await changesBetween(git, commit, commitAt(subject, from)))
      .filter(({ path }) => paths.includes(path))
      .map(({ mode, blob, path }) => `${mode} ${blob}\t${path}\0`)
      .join("");
    if (!input) return commit;
    await git.bytes(["read-tree", commit], { env });
    await git.bytes(["update-index", "-z", "--index-info"], { env, input });
    const tree = await git.text(["write-tree"], { env });
    return git.text(["commit-tree", "-m", "Part of a series", tree], { env });
  }
}
