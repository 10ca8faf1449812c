import { posix } from "node:path";
import { printedLines } from "../../../src/results/preprocessor.js";
import type { Workbench } from "../../workspace/workbench.js";
import { branchesOf, KEEP_DIRECTIVES, ONLY_OF_FILE, recordUnreached } from "../kept-lines.js";
import type { TestsBuild } from "./builder.js";
import type { Usage } from "./coverage.js";
import type { Compilation } from "./make-log.js";

/** Selftests carry their own copy of whatever an old libc or old headers may lack. */
const FALLBACK = /^#(ifndef\s+|if\s+!\s*defined[\s(]+)(?!__(x86_64|i386|aarch64|riscv|s390|powerpc))/;

/** Records the changed lines of a compiled file that the preprocessor left out. */
export async function recordDroppedLines(
  bench: Workbench,
  { tree, value }: TestsBuild,
  { path, sources }: Usage,
): Promise<void> {
  const branches = (await branchesOf(bench, path)).filter(({ directive }) => !FALLBACK.test(directive));
  if (branches.length === 0) return;

  async function preprocess(source: string, { folder, flags }: Compilation): Promise<number[] | null> {
    // The flags are the makefile's own text, which has already run in this sandbox.
    const script = `set -o pipefail; cd "./$1" && ${flags} ${KEEP_DIRECTIVES} "$2" | ${ONLY_OF_FILE}`;
    const args = [posix.basename(path), folder, `./${posix.relative(folder, source)}`];
    const { status, output } = await tree.run(["bash", "-c", script, ...args]);
    return status === 0 ? (printedLines(output, tree.root, folder).get(path) ?? []) : null;
  }

  const runs = [...sources].flatMap((source) =>
    (value.compilations?.[source] ?? []).map(
      (one) => (): Promise<number[] | null> => preprocess(source, one),
    ),
  );
  await recordUnreached(bench, path, branches, runs);
}
