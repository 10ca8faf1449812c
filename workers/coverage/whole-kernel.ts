import { z } from "zod";
import type { BaseCoverage } from "../../src/model/base-coverage.js";
import { type Build, lastLines } from "../builders/kbuild/build.js";
import { make } from "../builders/kbuild/make.js";
import type { BaseKernel } from "../builders/kernel.js";
import { snapshot } from "../workspace/snapshots.js";
import { BUILD_FOLDER } from "../workspace/tree.js";
import type { Workbench } from "../workspace/workbench.js";
import { type Counters, functionsRun } from "./counters.js";
import { notedFunctions } from "./gcov.js";
import { type Channel, methodFor, whyNoCounters, writeRules } from "./instrument.js";

/** The base's kernel with counters in every object, built once and kept. Null when it can have none. */
export async function wholeKernel(
  bench: Workbench,
  { goal, snapshot: plain }: BaseKernel,
  channel: Channel,
): Promise<Build | null> {
  const { config, ok } = plain.value;
  if (!ok || whyNoCounters(goal, config, channel)) return null;
  const { options, ...toolchain } = goal.spec;
  const built = await snapshot(bench, {
    family: ["coverage", plain.tree.family, toolchain, channel],
    variant: [methodFor(channel), ...Object.entries(options).map(([name, value]) => `${name}=${value}`)],
    isKernel: true,
    // A failure is kept too, or each collection would try again.
    schema: z.literal(true).or(z.string()),
    stage: "building the base for coverage",
    async make(draft): Promise<true | string> {
      await draft.shell(`mkdir -p ${BUILD_FOLDER}; cat > ${BUILD_FOLDER}/.config`, [], { input: config });
      await writeRules(draft, "all", channel);
      const configured = await make(bench, draft, goal.spec, ["olddefconfig"]);
      const made = configured.ok ? await make(bench, draft, goal.spec, goal.targets) : configured;
      return made.ok || lastLines(made.output).join(" / ");
    },
  });
  if (built.value !== true) throw new Error(`the base does not build with coverage: ${built.value}`);
  return { tree: built.tree, value: plain.value };
}

/** Gathers which functions each test runs. A whole kernel's counters are too large to keep. */
export class FunctionsRun {
  /** By object and function. Null is the boot. */
  readonly #groups = new Map<string, Set<string | null>>();
  /** Those that gave their counters. */
  readonly groups = new Set<string | null>();

  readonly add = ({ group, objects }: Counters): void => {
    this.groups.add(group);
    for (const [object, file] of objects) {
      for (const key of functionsRun(file).map((ident) => `${object} ${ident}`))
        this.#groups.set(key, (this.#groups.get(key) ?? new Set<string | null>()).add(group));
    }
  };

  /** `tests` are the groups to name. */
  async bySource({ tree }: Build, { goal }: BaseKernel, tests: string[]): Promise<BaseCoverage["files"]> {
    const indexOf = new Map<string | null, number>(tests.map((test, index) => [test, index]));
    const files = new Map<string, Map<string, BaseCoverage["files"][string][number]>>();
    for (const { object, ident, name, path, from, to } of await notedFunctions(tree, goal.spec)) {
      if (/^(\.|\/)/.test(path)) continue;
      const functions = files.get(path) ?? new Map();
      files.set(path, functions);
      const groups = [...(this.#groups.get(`${object} ${ident}`) ?? [])];
      if (groups.length === 0) continue;
      // Each object has its own copy of a header's function.
      const known = functions.get(name) ?? { name, from, to, tests: [], boot: false };
      const all = new Set([...known.tests, ...groups.flatMap((group) => indexOf.get(group) ?? [])]);
      functions.set(name, { ...known, tests: [...all], boot: known.boot || groups.includes(null) });
    }
    return Object.fromEntries([...files].map(([path, functions]) => [path, [...functions.values()]]));
  }
}
