import type { Tree } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";

/** Sparse giving up on a file must not fail its object. */
export const SPARSE_FLAGS = ["C=1", `CHECK=sh -c 'sparse "$$@" || true' sparse`, "CF=-fdiagnostic-prefix"];

/** Newer kernels have a test of the checker, which the wrapper in `CHECK` would pass whatever sparse is. */
const IS_RECENT = 'test ! -f "$0" || test "$(sh -eu "$0" sparse)" = 1';

/** Null when the host's sparse can read this base. */
export async function whyNoSparse(bench: Workbench, base: Tree): Promise<string | null> {
  const lacked = bench.lacks(["sparse"]);
  if (lacked) return lacked;
  const { status } = await base.run(["sh", "-c", IS_RECENT, "scripts/checker-valid.sh"]);
  return status === 0 ? null : "the installed sparse is too old for this kernel";
}
