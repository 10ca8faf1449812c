import type { Sandbox } from "../../workers/sandbox/sandbox.js";
import { Workbench } from "../../workers/workspace/workbench.js";

/** Does what a job would on a trusted commit, and then trims the snapshots to `cacheBytes`. */
export async function onWorkbench<T>(
  {
    sandbox,
    repository,
    trusted,
    cacheBytes = Number.POSITIVE_INFINITY,
  }: {
    sandbox: Sandbox;
    repository: string;
    trusted: string;
    cacheBytes?: number;
  },
  work: (bench: Workbench) => Promise<T>,
) {
  const bench = await Workbench.open({
    sandbox,
    subject: { repository, trusted, base: trusted, patches: [] },
    budgetSeconds: 3600,
    cores: 2,
    signal: new AbortController().signal,
    onStage: () => {},
  });
  try {
    return await work(bench);
  } finally {
    await bench.close(cacheBytes);
  }
}
