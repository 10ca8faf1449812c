import { setMaxListeners } from "node:events";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { sourceDiff } from "../../src/git/changes.js";
import { Git } from "../../src/git/git.js";
import type { AppliedPatch } from "../../src/model/commit.js";
import { UsageError } from "../../src/model/errors.js";
import { type Fact, factsOf } from "../../src/model/evidence.js";
import type { GapCause } from "../../src/model/gap.js";
import type { Job } from "../../src/model/job.js";
import type { Artifact } from "../../src/model/outcome.js";
import { commitAt, type Subject } from "../../src/model/subject.js";
import { describeMissing } from "../sandbox/programs.js";
import { makeSharedFolder, type Sandbox } from "../sandbox/sandbox.js";
import { Budget, now } from "./budget.js";
import { checkOut } from "./checkout.js";
import { addLayer } from "./layers.js";
import type { RunMemory, RunNotes } from "./run-memory.js";
import { openScratch, type Scratch } from "./scratch.js";
import { SnapshotStore } from "./snapshot-store.js";
import { Tree } from "./tree.js";

const MAX_ARTIFACT_CHARACTERS = 1024 ** 2;

const DEFAULT_CACHE_BYTES = 30 * 1024 ** 3;

export interface WorkerOptions {
  /** From `Sandbox.open`, which also fixes the cache folder and the limits. */
  sandbox: Sandbox;
  /** The disk that snapshots may take. */
  cacheBytes?: number;
  cores?: number;
  runs?: RunMemory;
  signal: AbortSignal;
  onStage?(stage: string): void;
}

/** The subject has no patches where only the base is built. */
type Work = Pick<Job, "subject" | "budgetSeconds"> & Partial<Pick<RunNotes, "failing" | "guilty">>;

export interface Derived<T> {
  tree: Tree;
  value: T;
}

/** All that one job works with. Facts are only ever appended, so what it has learnt outlives an error. */
export class Workbench {
  readonly sandbox: Sandbox;
  readonly git: Git;
  readonly subject: Subject;
  readonly patches: AppliedPatch[];
  readonly tipStep: number;
  readonly artifacts: Artifact[] = [];
  readonly cores: number;
  readonly budget: Budget;
  readonly signal: AbortSignal;
  readonly failing: RunNotes["failing"];
  readonly guilty: RunNotes["guilty"];
  readonly #facts: Fact[] = [];
  readonly #closing = new AbortController();
  readonly #cleanups: (() => void)[] = [];
  #folders = 0;

  private constructor(
    { subject, budgetSeconds, failing = new Set(), guilty = new Set() }: Work,
    private readonly options: WorkerOptions,
    readonly store: SnapshotStore,
    private readonly scratch: Scratch,
  ) {
    this.sandbox = options.sandbox;
    this.git = new Git(subject.repository);
    this.subject = subject;
    this.failing = failing;
    this.guilty = guilty;
    this.patches = subject.patches;
    this.tipStep = this.patches.length;
    this.cores = options.cores ?? availableParallelism();
    this.budget = new Budget(budgetSeconds);
    this.signal = AbortSignal.any([options.signal, this.#closing.signal]);
    setMaxListeners(0, this.signal);
  }

  static async open(work: Work, options: WorkerOptions): Promise<Workbench> {
    const { cache } = options.sandbox;
    const store = new SnapshotStore(await makeSharedFolder(join(cache, "snapshots")));
    return new Workbench(work, options, store, await openScratch(cache));
  }

  get facts(): readonly Fact[] {
    return this.#facts;
  }

  record(fact: Fact): void {
    this.#facts.push(structuredClone(fact));
  }

  gap(cause: GapCause, subject: string, detail = ""): void {
    this.record({ fact: "gap", cause, subject, detail });
  }

  /** Records that a touched file was compiled, or why it was not. */
  compiled(path: string, whyNot?: [GapCause, string] | null): void {
    const [cause, reason] = whyNot ?? [];
    this.record({ fact: "file", path, compiled: !whyNot, cause, reason, tests: [] });
  }

  /** Records, once, what the first `step` patches do to the source. */
  async recordSource(step: number): Promise<void> {
    if (factsOf(this.facts, "source").some((fact) => fact.step === step)) return;
    const diff = await sourceDiff(this.git, this.subject.base, commitAt(this.subject, step));
    this.record({ fact: "source", step, ...diff });
  }

  /** A clause on those of the programs that are not installed, or null. */
  lacks(programs: string[]): string | null {
    const missing = programs.filter((program) => !this.sandbox.has(program));
    if (missing.length === 0) return null;
    return this.sandbox.root ? `the toolchain lacks ${missing.join(", ")}` : describeMissing(missing);
  }

  requirePrograms(programs: string[]): void {
    const lacked = this.lacks(programs);
    if (lacked) throw new UsageError(lacked);
  }

  announce(stage: string): void {
    this.options.onStage?.(stage);
  }

  /** Shows a stage as progress, and records its time. */
  async stage<T>(stage: string, work: () => Promise<T>): Promise<T> {
    this.announce(stage);
    const started = now();
    try {
      return await work();
    } finally {
      const seconds = Math.round((now() - started) * 10) / 10;
      if (seconds > 0) this.record({ fact: "stage", stage, seconds });
    }
  }

  /** A stage that serves every later series, and so is not charged to this one. */
  onBase<T>(stage: string, work: () => Promise<T>): Promise<T> {
    return this.budget.excluding(() => this.stage(stage, work));
  }

  /** Keeps a log. A long one loses its middle. */
  attach(name: string, text: string): void {
    const half = MAX_ARTIFACT_CHARACTERS / 2;
    const cut = text.length - MAX_ARTIFACT_CHARACTERS;
    const kept =
      cut > 0 ? `${text.slice(0, half)}\n[${cut} characters left out]\n${text.slice(-half)}` : text;
    const { artifacts } = this;
    const taken = artifacts.some((artifact) => artifact.name === name);
    if (kept.trim()) artifacts.push({ name: taken ? `${artifacts.length}-${name}` : name, text: kept });
  }

  /**
   * A throw-away tree of `commit` on top of `parent`, which `work` may write to and which is read-only
   * afterwards. Calls must not nest: without overlays they take turns in one workspace.
   */
  derive<T>(parent: Tree, commit: string, work: (draft: Tree) => Promise<T>): Promise<Derived<T>> {
    return this.build({ parent, commit, family: parent.family }, work);
  }

  /** `derive` for a snapshot, which may have no parent or start a family, and whose folder is kept. */
  async build<T>(
    { parent, commit, family }: { parent: Tree | null; commit: string; family: string },
    work: (draft: Tree) => Promise<T>,
  ): Promise<Derived<T> & { folder: string }> {
    const folder = await this.newFolder();
    const request = { lower: parent?.mount.lower ?? [], folder, family, signal: this.signal };
    const { layers, value } = await addLayer(this.sandbox, request, async (mount) => {
      const draft = new Tree(this, commit, family, mount);
      await checkOut(this.git, draft, parent?.commit ?? null, folder);
      return work(draft);
    });
    return { tree: new Tree(this, commit, family, { lower: layers }), value, folder };
  }

  newFolder(): Promise<string> {
    return makeSharedFolder(join(this.scratch.folder, String(this.#folders++)));
  }

  onClose(cleanup: () => void): void {
    this.#cleanups.push(cleanup);
  }

  /** Stops what still runs, trims the snapshots to their budget and removes the job's layers. */
  async close(): Promise<void> {
    this.#closing.abort();
    try {
      await this.store.evict(this.options.cacheBytes ?? DEFAULT_CACHE_BYTES, this.scratch.folder);
    } finally {
      for (const cleanup of this.#cleanups.splice(0)) cleanup();
      await this.scratch.remove();
    }
  }
}
