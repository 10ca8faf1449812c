import { isError } from "../../src/model/diagnostic.js";
import { digest } from "../../src/model/digest.js";
import type { MachineSpec } from "../../src/model/kernel.js";
import type { Builder, Described } from "../engine/builder.js";
import { BUILD_FOLDER } from "../workspace/tree.js";
import type { Workbench } from "../workspace/workbench.js";
import { type Build, type BuildGoal, type BuildState, lastLines } from "./kbuild/build.js";
import { compiledAmong } from "./kbuild/compiled.js";
import { buildKernelOn } from "./kbuild/short-cuts.js";

export interface KernelBuild {
  name: string;
  snapshot: Build;
  goal: BuildGoal;
  /** For the prerequisites, where they lack options that the series brings. */
  baseGoal?: BuildGoal;
  reproduce: string[];
}

/** Builds a whole kernel. */
export function kernelBuilder(
  bench: Workbench,
  { name, snapshot, goal, baseGoal = goal, reproduce }: KernelBuild,
): Builder<BuildState> {
  return {
    builder: "kernel",
    name,
    target: goal.spec,
    snapshot,
    build: (parent, commit, step) => buildKernelOn(bench, parent, commit, step === 0 ? baseGoal : goal),
    describe: (build) => describeBuild(build, reproduce),
  };
}

/** All that one run of make was asked for, as one object. */
export function describeBuild({ tree, value }: Build, reproduce: string[]): Described {
  const { ok, config, log } = value;
  const diagnostics = value.diagnostics.filter((one) => !ok || !isError(one));
  const errors = diagnostics.filter(isError);
  // Make keeps going, so the other sources are compiled unless what they all need has failed.
  const stopsAll =
    errors.length === 0 ||
    errors.some(({ tool, file }) => tool === "make" || /\.h$|offsets/.test(file ?? ""));
  const failure = ok
    ? { tail: [] }
    : { tail: lastLines(log), reached: stopsAll ? undefined : ("compiler" as const) };
  return {
    result: {
      config: digest(config),
      prepared: true,
      objects: [{ name: "all", ok, diagnostics, reproduce, ...failure }],
    },
    log,
    filesRead: (files) => compiledAmong(tree, files),
  };
}

/** A digest of the kernel that boots, and of its modules. */
export function binaryOf({ tree }: Build, { image }: MachineSpec): Promise<string> {
  const files = `{ echo "$1"; sed 's/[.]o$/.ko/' modules.order 2>/dev/null; }`;
  return tree.shell(`cd ${BUILD_FOLDER}; ${files} | xargs -d '\\n' sha256sum | sha256sum`, [image]);
}
