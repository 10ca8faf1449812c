import { isError } from "../../src/model/diagnostic.js";
import { digest } from "../../src/model/digest.js";
import {
  type KernelOptions,
  type MachineSpec,
  parseKernelOptions,
  sizeOfConfig,
  withOptions,
} from "../../src/model/kernel.js";
import { buildSeries } from "../engine/build.js";
import type { Builder, Described } from "../engine/builder.js";
import type { SeriesBuilds } from "../engine/series-builds.js";
import { compiledAmong } from "../workspace/kbuild-records.js";
import type { Snapshot } from "../workspace/snapshots.js";
import { BUILD_FOLDER } from "../workspace/tree.js";
import type { Workbench } from "../workspace/workbench.js";
import { type Build, type BuildGoal, type BuildState, buildBase, lastLines } from "./kbuild/build.js";
import { describeOptions, unmetOptions } from "./kbuild/configure.js";
import { buildKernelOn } from "./kbuild/short-cuts.js";
import { recordKeptLines } from "./kept-lines.js";

export type KernelBuilds = SeriesBuilds<BuildState>;

export interface BaseKernel {
  goal: BuildGoal;
  snapshot: Snapshot<BuildState>;
  /** The options that it has beyond its profile's. */
  added: KernelOptions;
}

/** The trusted commit's kernel, with the options that some tests want, if it builds and `boots` with them. */
export async function baseKernel(
  bench: Workbench,
  plain: BuildGoal,
  wanted: KernelOptions,
  boots?: (snapshot: Snapshot<BuildState>) => Promise<boolean>,
): Promise<BaseKernel> {
  const kernel = { goal: plain, snapshot: await buildBase(bench, plain), added: {} };
  const unmet = unmetOptions(wanted, kernel.snapshot.value.config);
  // An option that goes takes with it those that were on by its default.
  const added = Object.values(unmet).includes("n") ? wanted : unmet;
  if (!kernel.snapshot.value.ok || Object.keys(added).length === 0) return kernel;
  const goal = { ...plain, spec: withOptions(plain.spec, added) };
  const snapshot = await buildBase(bench, goal);
  if (snapshot.value.ok && (await boots?.(snapshot)) !== false) return { goal, snapshot, added };
  const reason = `the base does not ${snapshot.value.ok ? "boot" : "build"} with them`;
  bench.gap("build-failed", `A kernel with ${describeOptions(added)}`, reason);
  return kernel;
}

/** What the tip is built as. */
export function goalWith({ goal }: Pick<BaseKernel, "goal">, options: KernelOptions = {}): BuildGoal {
  return { ...goal, spec: withOptions(goal.spec, options) };
}

/** Builds the series' whole kernel. `options` are those that the series itself brings. */
export async function buildKernel(
  bench: Workbench,
  { goal: baseGoal, snapshot, added }: BaseKernel,
  build: { name: string; options?: KernelOptions; everyPatch?: boolean; reproduce: string[] },
): Promise<KernelBuilds> {
  const { name, options = {}, everyPatch = false, reproduce } = build;
  const goal = goalWith({ goal: baseGoal }, options);
  const builder: Builder<BuildState> = {
    builder: "kernel",
    name,
    target: goal.spec,
    snapshot,
    build: (parent, commit, { step }) => buildKernelOn(bench, parent, commit, step === 0 ? baseGoal : goal),
    describe: (built) => describeBuild(built, reproduce),
  };
  const builds = await buildSeries(bench, builder, everyPatch);
  const { tree, value } = await builds.tip();
  const { config } = value;
  // A tree of an earlier commit means that the kernel reads none of the files which changed since.
  if (value.ok) await recordKeptLines(bench, tree);
  bench.attach("config", config);
  const dropped = config && describeOptions(unmetOptions({ ...added, ...options }, config));
  if (dropped) bench.gap("config", `Parts of the ${name} kernel`, dropped);
  return builds;
}

/** All that one run of make was asked for, as one object. */
export function describeBuild({ tree, value }: Build, reproduce: string[]): Described {
  const { ok, config, log } = value;
  const diagnostics = value.diagnostics.filter((one) => !ok || !isError(one));
  const errors = diagnostics.filter(isError);
  // Make keeps going, so the other sources are compiled unless what they all need has failed.
  const stopsAll = errors.some(({ tool, file }) => tool === "make" || /\.h$|offsets/.test(file ?? ""));
  const reached = errors.length > 0 && !stopsAll ? ("compiler" as const) : undefined;
  const objects = [{ name: "all", ok, diagnostics, reproduce, tail: ok ? [] : lastLines(log), reached }];
  const result = {
    config: digest(config),
    configSize: sizeOfConfig(parseKernelOptions(config)),
    prepared: true,
    objects,
  };
  return { result, log, filesRead: (files) => compiledAmong(tree, files) };
}

/** A digest of the kernel that boots, and of its modules. */
export function binaryOf({ tree }: Build, { image }: MachineSpec): Promise<string> {
  const files = `{ echo "$1"; sed 's/[.]o$/.ko/' modules.order 2>/dev/null; }`;
  return tree.shell(`cd ${BUILD_FOLDER}; ${files} | xargs -d '\\n' sha256sum | sha256sum`, [image]);
}
