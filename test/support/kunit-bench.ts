import { loadRules } from "../../src/config/rules.js";
import { Git } from "../../src/git/git.js";
import { KunitTask } from "../../src/plan/kunit/task.js";
import { planSeries } from "../../src/plan/plan.js";
import { Sandbox } from "../../workers/sandbox/sandbox.js";
import { defaultCacheFolder } from "../../workers/workspace/cache.js";
import type { Workbench } from "../../workers/workspace/workbench.js";
import type { KernelSeries } from "./kernel-series.js";
import { onWorkbench } from "./workbench.js";

/** A workbench on the series' base, with the KUnit task that a patch to a plain library file gets. */
export async function onKunitBench(
  { path, base }: KernelSeries,
  work: (bench: Workbench, task: KunitTask) => Promise<void>,
) {
  const changes = [{ path: "lib/math/int_pow.c", status: "modified" as const }];
  const plan = await planSeries({
    git: new Git(path),
    base,
    patches: [{ commit: base, subject: "", changes }],
    rules: loadRules([]),
    only: ["kunit"],
    also: [],
  });
  const sandbox = await Sandbox.open(defaultCacheFolder(), { enabled: true });
  await onWorkbench({ sandbox, repository: path, trusted: base }, (bench) =>
    work(bench, KunitTask.parse(plan.tasks[0])),
  );
}
