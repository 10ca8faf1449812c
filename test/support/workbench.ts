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
  const subject = { repository, trusted, base: trusted, patches: [] };
  const { signal } = new AbortController();
  const bench = await Workbench.open(
    { subject, budgetSeconds: 3600 },
    { sandbox, cacheBytes, cores: 2, signal },
  );
  try {
    return await work(bench);
  } finally {
    await bench.close();
  }
}
