import { z } from "zod";
import { changesBetween } from "../../../src/git/changes.js";
import { Diagnostic, madeDiagnostic } from "../../../src/model/diagnostic.js";
import { digest } from "../../../src/model/digest.js";
import type { Target } from "../../../src/model/kernel.js";
import { shellWord } from "../../../src/model/text.js";
import { type Collection, SELFTESTS } from "../../../src/plan/kselftest/task.js";
import { parseDiagnostics } from "../../../src/results/diagnostics.js";
import { carryDiagnostics } from "../../../src/verdict/diagnostics.js";
import type { Builder, Described } from "../../engine/builder.js";
import type { Point } from "../../engine/series-builds.js";
import type { Exit } from "../../sandbox/supervise.js";
import { type Snapshot, snapshot } from "../../workspace/snapshots.js";
import type { Tree } from "../../workspace/tree.js";
import type { Derived, Workbench } from "../../workspace/workbench.js";
import { makeVariables, throwOnHostTrouble, toolchainVersion } from "../kbuild/make.js";
import type { Btf, BtfSource } from "./btf.js";
import { usagesIn } from "./coverage.js";
import { Compilation, collectionBuilt, readMakeLog } from "./make-log.js";
import { PartialBuild, type SomeTests } from "./some-tests.js";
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
  /** The digest of the BTF that it was built against. */
  btf: z.string().optional(),
  log: z.string(),
});
export type TestsState = z.infer<typeof TestsState>;
export type TestsBuild = Derived<TestsState>;

const NOTHING_BUILT: TestsState = { builtFor: null, diagnostics: [], failure: null, outputs: {}, log: "" };

/** For a collection that is built against a kernel, or only in part. */
export interface Inputs {
  btf?: BtfSource;
  only?: SomeTests;
}

/** Builds one collection in the source tree, as its authors do, on the kernel's own headers. */
export class TestsBuilder implements Builder<TestsState> {
  readonly builder = "selftests";
  readonly name: string;
  snapshot!: Snapshot<TestsState>;
  readonly #partial: PartialBuild | undefined;

  private constructor(
    private readonly bench: Workbench,
    readonly target: Target,
    private readonly collection: Collection,
    private readonly key: string,
    private readonly inputs: Inputs,
  ) {
    this.#partial =
      inputs.only && new PartialBuild(collection.name, collection.run?.runners ?? {}, inputs.only);
    this.name = collection.name;
  }

  /** Builds the trusted commit's collection. That starts from the headers alone, which all collections share. */
  static async open(
    bench: Workbench,
    target: Target,
    collection: Collection,
    inputs: Inputs = {},
  ): Promise<TestsBuilder> {
    const { crossCompile, compiler, makeVariables } = withOwnVariables(target, collection);
    const version = await toolchainVersion(bench.sandbox, target);
    const toolchain = digest(crossCompile, compiler, version, ...Object.entries(makeVariables ?? {}));
    const names = [collection.name, ...(collection.run?.with ?? [])].join();
    const key = `${names} ${toolchain}${collection.installs ? " install" : ""}`;
    const builder = new TestsBuilder(bench, target, collection, key, inputs);
    const btf = await inputs.btf?.(null);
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
      variant: [key, ...(btf ? [btf.digest] : [])],
      stage: `building the base's ${collection.name}`,
      make: async (draft, earlier) => ({
        ...(await builder.#bringUpToDate(draft, earlier, btf, [])),
        compilations: {},
      }),
    });
    if (inputs.only) {
      const { id, tree, value } = builder.snapshot;
      const chosen = await bench.onBase(`building the base's chosen ${collection.name} tests`, () =>
        bench.derive(tree, tree.commit, (draft) =>
          builder.#bringUpToDate(draft, { commit: tree.commit, value }, btf),
        ),
      );
      builder.snapshot = { id, ...chosen };
    }
    return builder;
  }

  async build(parent: TestsBuild, commit: string, point: Point): Promise<TestsBuild> {
    const changes = await changesBetween(this.bench.git, parent.tree.commit, commit);
    const btf = await this.inputs.btf?.(point);
    const hasNewTypes = btf && btf.digest !== parent.value.btf;
    if (!hasNewTypes && !changes.some(({ path }) => affectsSelftests(path))) return parent;
    const earlier = { commit: parent.tree.commit, value: parent.value };
    return this.bench.derive(parent.tree, commit, (draft) => this.#bringUpToDate(draft, earlier, btf));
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
  async install({ tree }: TestsBuild, folder: string): Promise<void> {
    await this.bench.derive(tree, tree.commit, async (draft) => {
      const view = draft.withFolder(folder);
      const install = [...this.#selecting(), "--ignore-errors", "install", `KSFT_INSTALL_PATH=${view.path}`];
      await (this.#partial?.install(view.tree, view.path) ?? this.#make(view.tree, install));
    });
  }

  /** Commands that repeat the build without the bot. */
  reproduce(install: boolean): string[] {
    return [
      `make ARCH=${this.target.arch} headers`,
      `make ${this.#selecting().map(shellWord).join(" ")}${install ? " install" : ""}`,
    ];
  }

  async #bringUpToDate(
    draft: Tree,
    earlier: { commit: string; value: TestsState } | null,
    btf: Btf | null | undefined,
    chosen = this.inputs.only?.sources ?? [],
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
    if (btf) {
      // The makefiles look for it there, and go by its time.
      const view = draft.withFolder(btf.folder);
      await view.tree.shell('cmp -s "$1/vmlinux" vmlinux || cp "$1/vmlinux" vmlinux', [view.path]);
    }
    const make = async (args: string[]): Promise<string> =>
      (await this.#make(draft, [...verbosely, ...args])).output;
    const output = await (this.#partial?.make(draft, chosen, (args) =>
      make([...this.#variables(), ...args]),
    ) ?? make([...this.#selecting(), ...(installs ? ["install"] : [])]));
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
      btf: btf?.digest ?? earlier?.value.btf,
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
    const targets = [this.name, ...(this.collection.run?.with ?? [])].join(" ");
    return [...this.#variables(), "-C", SELFTESTS, `TARGETS=${targets}`, "SKIP_TARGETS="];
  }

  #variables(): string[] {
    return makeVariables(withOwnVariables(this.target, this.collection));
  }
}

function withOwnVariables(target: Target, { run }: Collection): Target {
  return { ...target, makeVariables: { ...target.makeVariables, ...run?.makeVariables } };
}
