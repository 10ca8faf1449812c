import { z } from "zod";
import type { Diagnostic } from "../../src/model/diagnostic.js";
import { parseKernelOptions, sizeOfConfig, type Target } from "../../src/model/kernel.js";
import { commitAt } from "../../src/model/subject.js";
import { type Proposal, SelectTask } from "../../src/plan/select/task.js";
import { buildSeries } from "../engine/build.js";
import type { Builder, Described } from "../engine/builder.js";
import { snapshot } from "../workspace/snapshots.js";
import type { Tree } from "../workspace/tree.js";
import type { Derived, Workbench } from "../workspace/workbench.js";
import { lastLines } from "./kbuild/build.js";
import { configure, readConfig } from "./kbuild/configure.js";
import { type MakeResult, toolchainVersion } from "./kbuild/make.js";
import { makeCommands } from "./kbuild/reproduce.js";

export const Task = SelectTask;

type Configured = MakeResult & { configSize: number };

class NotConfigured extends Error {
  override name = "NotConfigured";
}

/** Runs the real Kconfig on each proposed configuration, so that its warnings can be compared. */
export async function run(bench: Workbench, { profile, proposals }: SelectTask): Promise<void> {
  const lacked = bench.lacks(["make", "gcc", "flex", "bison"]);
  if (lacked) return bench.gap("missing-tool", "The search for unmet dependencies", lacked);
  for (const proposal of proposals) {
    try {
      await buildSeries(bench, await builderFor(bench, profile, proposal), false);
    } catch (error) {
      // A Kconfig file that is broken is the compile job's finding.
      if (!(error instanceof NotConfigured)) throw error;
      bench.gap("build-failed", `The search for unmet dependencies of ${proposal.selected}`, error.message);
    }
  }
}

async function builderFor(
  bench: Workbench,
  profile: string,
  proposal: Proposal,
): Promise<Builder<Configured>> {
  const { selector, selected, target } = proposal;
  const kconfig = await withKconfigBuilt(bench, target);
  const configureAt = (commit: string): Promise<Derived<Configured>> =>
    bench.derive(kconfig, commit, (draft) => configureOrThrow(bench, draft, target));
  // The other warnings may be old faults that only this configuration shows.
  const isProposed = ({ symbol, lines }: Diagnostic): boolean =>
    symbol === selected && lines.some((line) => line.trimStart().startsWith(`- ${selector} [`));
  const name = `${profile} of ${selected} by ${selector}`;
  return {
    builder: "make",
    name,
    target,
    snapshot: await configureAt(commitAt(bench.subject, 0)),
    build: (_parent, commit) => configureAt(commit),
    describe: ({ value }): Described => {
      const diagnostics = value.diagnostics.filter(isProposed);
      const object = { name, ok: true, diagnostics, tail: [], reproduce: makeCommands(target, []) };
      return {
        result: { config: "", configSize: value.configSize, prepared: true, objects: [object] },
        log: value.output,
        filesRead: async () => [],
      };
    },
  };
}

/** Kconfig is a program of the host's, so one build of it serves every architecture. */
async function withKconfigBuilt(bench: Workbench, target: Target): Promise<Tree> {
  const { tree } = await snapshot(bench, {
    family: ["kconfig", await toolchainVersion(bench.sandbox, target)],
    variant: [],
    schema: z.boolean(),
    stage: "building the base's Kconfig",
    make: async (draft) => (await configureOrThrow(bench, draft, target)).ok,
  });
  return tree;
}

async function configureOrThrow(bench: Workbench, draft: Tree, target: Target): Promise<Configured> {
  const result = await configure(bench, draft, target);
  if (!result.ok) throw new NotConfigured(`Kconfig fails with "${lastLines(result.output)[0]}"`);
  return { ...result, configSize: sizeOfConfig(parseKernelOptions(await readConfig(draft))) };
}
