import { z } from "zod";
import type { Target } from "../../../src/model/kernel.js";
import { shellWord } from "../../../src/model/text.js";
import { DocsTask } from "../../../src/plan/docs/task.js";
import { parseSphinx } from "../../../src/results/diagnostics/sphinx.js";
import { snapshot } from "../../workspace/snapshots.js";
import type { Tree } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";
import { buildAfresh, filesIn, hostVersion, type Made, NOTHING_MADE } from "../afresh.js";
import { throwOnHostTrouble } from "../kbuild/make.js";
import { trustworthy } from "./trust.js";

/** The documentation is the same for every kernel. */
const ANY_KERNEL: Target = { arch: "x86_64", crossCompile: "", compiler: "gcc", start: null, options: {} };

/** As `make htmldocs` runs it, but it writes nothing. Newer trees add every netlink spec to the patterns. */
const SPHINX = `
export srctree=$PWD PYTHONDONTWRITEBYTECODE=1 PYTHONUTF8=1
exec sphinx-build -q -b dummy -D "kerneldoc_srctree=$PWD" -D "kerneldoc_bin=$PWD/scripts/kernel-doc" \
  -D exclude_patterns=netlink/specs -D "include_patterns=$0" Documentation "$TMPDIR/output"`;

export const Task = DocsTask;

export function programs(): string[] {
  return ["sphinx-build", "perl"];
}

export async function run(bench: Workbench, task: DocsTask): Promise<void> {
  const lacked = bench.lacks(programs());
  if (lacked) return bench.gap("missing-tool", "Sphinx", lacked);
  // It adds nothing to the source, but the base's results are kept beside it.
  const base = await snapshot(bench, {
    family: ["docs", await hostVersion(bench, "sphinx-build")],
    variant: [],
    schema: z.literal(true),
    stage: "unpacking the base",
    make: async () => true as const,
  });
  const tip = await buildAfresh(bench, {
    name: "sphinx",
    target: ANY_KERNEL,
    snapshot: base,
    key: [task.documents, task.indexed],
    everyPatch: false,
    reads: (path) =>
      task.touched.includes(path) ||
      /^(Documentation\/(?!devicetree\/bindings\/)|scripts\/|tools\/(docs|lib)\/)/.test(path),
    make: async (commit) =>
      (await bench.derive(base.tree, commit, (draft) => sphinx(bench, draft, task))).value,
  });
  bench.record({ fact: "reproduce", commands: tip.objects[0]?.reproduce ?? [] });
  for (const path of tip.compiled) bench.compiled(path);
}

async function sphinx(
  bench: Workbench,
  draft: Tree,
  { documents, indexed, touched }: DocsTask,
): Promise<Made> {
  const names = documents.map((path) => path.replace("Documentation/", ""));
  const { status, output } = await draft.run(["sh", "-c", SPHINX, names.join(",")]);
  const ok = status === 0;
  if (!ok) throwOnHostTrouble({ status, output });
  const diagnostics = await trustworthy(bench.git, draft.commit, parseSphinx(output, draft.root), indexed);
  const crash = output.replace(/\nThe full traceback[\s\S]*/, "").trimEnd();
  const tail = ok ? [] : crash.split("\n").slice(-6);
  const objects = [
    { name: "documents", ok, diagnostics, tail, reproduce: [await htmldocs(bench, draft, names)] },
  ];
  const read = touched.filter((path) => ok && path.startsWith("Documentation/"));
  return { ...NOTHING_MADE, objects, log: output, compiled: await filesIn(bench, draft.commit, read) };
}

/** The smallest build of the tree's own that has the documents. It takes only folders with an index. */
async function htmldocs(bench: Workbench, { commit }: Tree, names: string[]): Promise<string> {
  const folders = [
    ...new Set(names.filter((name) => name !== "index.rst").map((name) => name.split("/")[0])),
  ];
  const indexes = await filesIn(
    bench,
    commit,
    folders.map((one) => `Documentation/${one}/index.rst`),
  );
  const isPart = folders.length > 0 && indexes.length === folders.length;
  return isPart ? `make SPHINXDIRS=${shellWord(folders.join(" "))} htmldocs` : "make htmldocs";
}
