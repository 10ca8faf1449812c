import { join } from "node:path";
import { z } from "zod";
import { Diagnostic } from "../../src/model/diagnostic.js";
import { digest } from "../../src/model/digest.js";
import { type Collection, SELFTESTS } from "../../src/model/jobs/kselftest.js";
import type { KernelSpec } from "../../src/model/kernel.js";
import { parseDiagnostics } from "../../src/results/diagnostics.js";
import { carryDiagnostics } from "../../src/verdict/diagnostics.js";
import { hostTrouble, makeVariables, toolchainVersion } from "../kbuild/make.js";
import type { Exit } from "../sandbox/supervise.js";
import { type Snapshot, snapshot } from "../workspace/snapshots.js";
import type { Tree } from "../workspace/tree.js";
import type { Derived, Workbench } from "../workspace/workbench.js";
import { readMakeLog } from "./make-log.js";
import { affectsHeaders, invalidate } from "./staleness.js";

const TestsState = z.object({
  /** The collection and toolchain that it was built for. Null for a tree with at most the headers built. */
  builtFor: z.string().nullable(),
  /** All that a clean build would print. */
  diagnostics: z.array(Diagnostic),
  /** The first line that tells of a failure. Null when there was none. */
  failure: z.string().nullable(),
  /** For each source that was compiled, the names of the files made from it. */
  outputs: z.record(z.string(), z.array(z.string())),
  log: z.string(),
});
export type TestsState = z.infer<typeof TestsState>;
export type TestsBuild = Derived<TestsState>;

const NOTHING_BUILT: TestsState = { builtFor: null, diagnostics: [], failure: null, outputs: {}, log: "" };

/** Builds one collection in the source tree, as its authors do, on the kernel's own headers. */
export class TestsBuilder {
  private constructor(
    private readonly bench: Workbench,
    private readonly spec: KernelSpec,
    readonly collection: string,
    private readonly installs: boolean,
    private readonly key: string,
  ) {}

  static async open(
    bench: Workbench,
    spec: KernelSpec,
    { name, installs }: Collection,
  ): Promise<TestsBuilder> {
    const toolchain = digest(spec.crossCompile, spec.compiler, await toolchainVersion(bench.sandbox, spec));
    return new TestsBuilder(bench, spec, name, installs, `${name} ${toolchain}${installs ? " install" : ""}`);
  }

  /** The trusted commit's build. It starts from one of the headers alone, which all collections share. */
  async base(): Promise<Snapshot<TestsState>> {
    const common = { family: ["selftests", this.spec.arch], schema: TestsState };
    await snapshot(this.bench, {
      ...common,
      variant: [],
      stage: "installing the base's headers",
      make: async (draft, earlier): Promise<TestsState> => {
        if (earlier) await invalidate(this.bench.git, draft, earlier.commit, null);
        const { failure } = await this.#installHeaders(draft);
        if (failure) throw new Error(`the base's headers do not install: ${failure}`);
        return NOTHING_BUILT;
      },
    });
    return snapshot(this.bench, {
      ...common,
      variant: [this.key],
      stage: `building the base's ${this.collection}`,
      make: (draft, earlier) => this.#bringUpToDate(draft, earlier),
    });
  }

  on(parent: TestsBuild, commit: string): Promise<TestsBuild> {
    const earlier = { commit: parent.tree.commit, value: parent.value };
    return this.bench.derive(parent.tree, commit, (draft) => this.#bringUpToDate(draft, earlier));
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
      `make ARCH=${this.spec.arch} headers`,
      `make ${this.#selecting().join(" ")}${install ? " install" : ""}`,
    ];
  }

  async #bringUpToDate(
    draft: Tree,
    earlier: { commit: string; value: TestsState } | null,
  ): Promise<TestsState> {
    const { collection } = this;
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
      ...(this.installs ? ["install"] : []),
    ]);
    const { failure, outputs, messages } = readMakeLog(output, draft.root);
    const kept = earlier && stale?.rebuilt ? earlier.value : NOTHING_BUILT;
    const rebuilt = stale?.rebuilt ?? [];
    const unchanged = Object.entries(kept.outputs).filter(([source]) => !rebuilt.includes(source));
    return {
      builtFor: this.key,
      diagnostics: carryDiagnostics(kept.diagnostics, rebuilt, parseDiagnostics(messages, [draft.root])),
      failure,
      outputs: { ...Object.fromEntries(unchanged), ...outputs },
      log: output,
    };
  }

  /** The top makefile goes on to the next target, so this breaks no other collection. */
  async #listedInVain(draft: Tree): Promise<Diagnostic[]> {
    const file = `${SELFTESTS}/Makefile`;
    const lines = ((await draft.readFile(file)) ?? "").split("\n");
    const index = lines.findIndex(
      (line) => /^TARGETS\s*\+?=/.test(line) && line.split(/[\s=]+/).includes(this.collection),
    );
    if (index < 0) return [];
    const text = `TARGETS lists ${this.collection}, which has no Makefile`;
    const line = index + 1;
    return [
      {
        severity: "warning",
        tool: "make",
        file,
        line,
        function: null,
        symbol: null,
        text,
        lines: [`${file}:${line}: ${text}`],
      },
    ];
  }

  async #installHeaders(draft: Tree): Promise<TestsState> {
    const { status, output } = await this.#make(draft, [`ARCH=${this.spec.arch}`, "headers"]);
    if (status === 0) return NOTHING_BUILT;
    const failure = readMakeLog(output, draft.root).failure ?? "make headers failed";
    return { ...NOTHING_BUILT, diagnostics: parseDiagnostics(output, [draft.root]), failure, log: output };
  }

  async #make(draft: Tree, args: string[]): Promise<Exit> {
    const exit = await draft.run(["make", `--jobs=${this.bench.cores}`, ...args]);
    const trouble = exit.status > 128 ? "make was killed" : hostTrouble(exit.output);
    if (trouble) throw new Error(`the build host failed: ${trouble}`);
    return exit;
  }

  /** Left alone, SKIP_TARGETS drops bpf without a word. */
  #selecting(): string[] {
    return [...makeVariables(this.spec), "-C", SELFTESTS, `TARGETS=${this.collection}`, "SKIP_TARGETS="];
  }
}
