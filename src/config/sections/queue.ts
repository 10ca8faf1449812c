import { z } from "zod";
import { Duration, Interval } from "../values.js";

const Pending = z.strictObject({
  maxAge: Duration.prefault("14d").describe("How long a series that nobody applies counts as pending."),
  branches: z
    .array(z.string())
    .default([])
    .describe("Each a tree, or tree/branch, whose pending series are merged and tested together."),
  every: Interval.prefault("3h").describe("The least time between two combined runs of a branch."),
  maxSeries: z.int().min(2).max(500).default(50).describe("How many series a combined run takes."),
  askPatchworkEvery: Interval.prefault("30m").describe(
    "How often Patchwork is asked for the series' states.",
  ),
});

export const queueSettings = { pending: Pending.prefault({}) };

interface PendingConfig {
  pending: z.infer<typeof Pending>;
  trees: { name: string; branches: { name: string }[] }[];
}

/** As TREE/BRANCH. A tree's name stands for its first branch. */
function fullName({ trees }: PendingConfig, written: string): string | undefined {
  return trees
    .flatMap((tree) => tree.branches.map(({ name }) => ({ tree: tree.name, name: `${tree.name}/${name}` })))
    .find(({ tree, name }) => written === tree || written === name)?.name;
}

/** The branches whose pending series are tested together, as TREE/BRANCH. */
export function combinedBranches(config: PendingConfig): string[] {
  return [...new Set(config.pending.branches.flatMap((written) => fullName(config, written) ?? []))];
}

export function pendingProblems(config: PendingConfig): { path: (string | number)[]; message: string }[] {
  return config.pending.branches.flatMap((written, index) =>
    fullName(config, written)
      ? []
      : { path: ["pending", "branches", index], message: `add ${written} under trees, or leave it out here` },
  );
}
