import { join } from "node:path";
import { z } from "zod";
import { changesBetween } from "../../../src/git/changes.js";
import { Diagnostic, madeDiagnostic } from "../../../src/model/diagnostic.js";
import { digest } from "../../../src/model/digest.js";
import type { Target } from "../../../src/model/kernel.js";
import { type Collection, SELFTESTS } from "../../../src/plan/kselftest/task.js";
import { parseDiagnostics } from "../../../src/results/diagnostics.js";
import { carryDiagnostics } from "../../../src/verdict/diagnostics.js";
import type { Builder, Described } from "../../engine/builder.js";
import type { Exit } from "../../sandbox/supervise.js";
import { type Snapshot, snapshot } from "../../workspace/snapshots.js";
import type { Tree } from "../../workspace/tree.js";
import type { Derived, Workbench } from "../../workspace/workbench.js";
import { makeVariables, throwOnHostTrouble, toolchainVersion } from "../kbuild/make.js";
import { usagesIn } from "./coverage.js";
import { Compilation, collectionBuilt, readMakeLog } from "./make-log.js";
import { affectsHeaders, affectsSelftests, invalidate } from "./staleness.js";

const TestsState = z.object({
  /** The collection and toolchain that it was built for. Null for a tree with at most the headers built. */
  builtFor: z.string().nullable(),
  /** All that a clean build would print. */
  diagnostics: z.array(Diagnostic),
  /** The first line that tells of a failure. Null when there was none. */
  failure: z.string().nullable(),
  /** For each source that was compiled, the names of the files made from it. */
  outputs: z.record(z.string(), z.array(z.string())),
  /** Only for the sources that the series had compiled again. */
  compilations: z.record(z.string(), z.array(Compilation)).optional(),
  log: z.string(),
});
export type TestsState = z.infer<typeof TestsState>;
export type TestsBuild = Derived<TestsState>;

const NOTHING_BUILT: TestsState = { builtFor: null, diagnostics: [], failure: null, outputs: {}, log: "" };

/** Builds one collection in the source tree, as its authors do, on the kernel's own headers. */
export class TestsBuilder implements Builder<TestsState> {
  readonly builder = "selftests";
  readonly name: string;
  snapshot!: Snapshot<TestsState>;

  private constructor(
    private readonly bench: Workbench,
    readonly target: Target,
    private readonly collection: Collection,
    private readonly key: string,
  ) {
    this.name = collection.name;
  }

  /** Builds the trusted commit's collection. That starts from the headers alone, which all collections share. */
  static async open(bench: Workbench, target: Target, collection: Collection): Promise<TestsBuilder> {
    const { crossCompile, compiler, makeVariables } = target;
    const version = await toolchainVersion(bench.sandbox, target);
    const toolchain = digest(crossCompile, compiler, version, ...Object.entries(makeVariables ?? {}));
    const key = `${collection.name} ${toolchain}${collection.installs ? " install" : ""}`;
    const builder = new TestsBuilder(bench, target, collection, key);
    const common = { family: ["selftests", target.arch], schema: TestsState };
    await snapshot(bench, {
      ...common,
      variant: [],
      stage: "installing the base's headers",
      make: async (draft, earlier): Promise<TestsState> => {
        if (earlier) await invalidate(bench.git, draft, earlier.commit, null);
        const { failure } = await builder.#installHeaders(draft);
        if (failure) throw new Error(`the base's headers do not install: ${failure}`);
        return NOTHING_BUILT;
      },
    });
    builder.snapshot = await snapshot(bench, {
      ...common,
      variant: [key],
      stage: `building the base's ${collection.name}`,
      make: async (draft, earlier) => ({
        ...(await builder.#bringUpToDate(draft, earlier)),
        compilations: {},
      }),
    });
    return builder;
  }

  async build(parent: TestsBuild, commit: string): Promise<TestsBuild> {
    const changes = await changesBetween(this.bench.git, parent.tree.commit, commit);
    if (!changes.some(({ path }) => affectsSelftests(path))) return parent;
    const earlier = { commit: parent.tree.commit, value: parent.value };
    return this.bench.derive(parent.tree, commit, (draft) => this.#bringUpToDate(draft, earlier));
  }

  describe(build: TestsBuild): Described {
    const object = collectionBuilt(build.value, this.name, this.reproduce(this.collection.installs));
    return {
      result: { config: "", prepared: true, objects: [object] },
      log: build.value.log,
      filesRead: async (files): Promise<string[]> =>
        (await usagesIn(this.bench.git, build, files)).flatMap(({ path, outputs }) =>
          outputs.length > 0 ? path : [],
        ),
    };
  }

  /** Installs whatever was built, into a folder of the host's that a guest can be given. */
  async install({ tree }: TestsBuild): Promise<string> {
    const { bench } = this;
    const folder = await bench.sandbox.makeWritable(join(await bench.newFolder(), "tests"));
    await bench.derive(tree, tree.commit, async (draft) => {
      const view = draft.withFolder(folder);
      await this.#make(view.tree, [
        ...this.#selecting(),
        "--ignore-errors",
        "install",
        `KSFT_INSTALL_PATH=${view.path}`,
      ]);
    });
    return folder;
  }

  /** Commands that repeat the build without the bot. */
  reproduce(install: boolean): string[] {
    return [
      `make ARCH=${this.target.arch} headers`,
      `make ${this.#selecting().join(" ")}${install ? " install" : ""}`,
    ];
  }

  async #bringUpToDate(
    draft: Tree,
    earlier: { commit: string; value: TestsState } | null,
  ): Promise<TestsState> {
    const { name: collection, installs } = this.collection;
    const keeps = earlier?.value.builtFor === this.key;
    const stale =
      earlier && (await invalidate(this.bench.git, draft, earlier.commit, keeps ? collection : null));
    const headersFailed = earlier?.value.builtFor === null && earlier.value.failure !== null;
    if (!stale || headersFailed || stale.changed.some(affectsHeaders)) {
      const headers = await this.#installHeaders(draft);
      if (headers.failure) return headers;
    }
    if ((await draft.readFile(`${SELFTESTS}/${collection}/Makefile`)) === null)
      return { ...NOTHING_BUILT, diagnostics: await this.#listedInVain(draft) };

    const verbosely = ["--keep-going", "--output-sync=target", "--print-directory", "V=1"];
    const { output } = await this.#make(draft, [
      ...this.#selecting(),
      ...verbosely,
      ...(installs ? ["install"] : []),
    ]);
    const { failure, outputs, compilations, messages } = readMakeLog(output, draft.root);
    const kept = earlier && stale?.rebuilt ? earlier.value : NOTHING_BUILT;
    const rebuilt = stale?.rebuilt ?? [];
    const unchanged = Object.entries(kept.outputs).filter(([source]) => !rebuilt.includes(source));
    return {
      builtFor: this.key,
      diagnostics: carryDiagnostics(kept.diagnostics, rebuilt, parseDiagnostics(messages, [draft.root])),
      failure,
      outputs: { ...Object.fromEntries(unchanged), ...outputs },
      compilations: { ...kept.compilations, ...compilations },
      log: output,
    };
  }

  /** The top makefile goes on to the next target, so this breaks no other collection. */
  async #listedInVain(draft: Tree): Promise<Diagnostic[]> {
    const file = `${SELFTESTS}/Makefile`;
    const lines = ((await draft.readFile(file)) ?? "").split("\n");
    const index = lines.findIndex(
      (line) => /^TARGETS\s*\+?=/.test(line) && line.split(/[\s=]+/).includes(this.name),
    );
    if (index < 0) return [];
    const text = `TARGETS lists ${this.name}, which has no Makefile`;
    const line = index + 1;
    return [madeDiagnostic(text, { severity: "warning", file, line, lines: [`${file}:${line}: ${text}`] })];
  }

  async #installHeaders(draft: Tree): Promise<TestsState> {
    const { status, output } = await this.#make(draft, [`ARCH=${this.target.arch}`, "headers"]);
    if (status === 0) return NOTHING_BUILT;
    const failure = readMakeLog(output, draft.root).failure ?? "make headers failed";
    return { ...NOTHING_BUILT, diagnostics: parseDiagnostics(output, [draft.root]), failure, log: output };
  }

  async #make(draft: Tree, args: string[]): Promise<Exit> {
    const exit = await draft.run(["make", `--jobs=${this.bench.cores}`, ...args]);
    throwOnHostTrouble(exit);
    return exit;
  }

  /** Left alone, SKIP_TARGETS drops bpf without a word. */
  #selecting(): string[] {
    return [...makeVariables(this.target), "-C", SELFTESTS, `TARGETS=${this.name}`, "SKIP_TARGETS="];
  }
}
