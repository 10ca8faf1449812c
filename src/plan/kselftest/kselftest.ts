import { z } from "zod";
import type { Task } from "../../model/job.js";
import { MachineSpec } from "../../model/kernel.js";
import { listSome } from "../../model/text.js";
import { architectureNamed } from "../architecture.js";
import { readKnownNoise } from "../noise.js";
import { isHeader, isSource } from "../paths.js";
import type { PlanPart } from "../plan.js";
import { KernelRules, kernelOn, type Profile, profileFields } from "../profiles.js";
import type { PlannedSeries } from "../series.js";
import { type Builds, collectionsToBuild } from "./builds.js";
import { chooseCollections } from "./choose.js";
import { Collections } from "./collections.js";
import { splitByArchitecture, type Touched } from "./foreign.js";
import { mappingsOf } from "./mapping.js";
import { readSelftestRules } from "./rules.js";
import { sharedWithOthers } from "./shared.js";
import type { Collection, KselftestTask } from "./task.js";

const KselftestProfile = z.strictObject({
  ...profileFields,
  kernel: KernelRules,
  /** Without one, selftests are only built. */
  machine: MachineSpec.extend({ kind: z.literal("qemu", "selftests run only in QEMU") }).optional(),
  rootfs: z.string().startsWith("/", "write an absolute path").optional(),
  treeRunner: z.boolean().default(false),
});

const RUNNER = /^tools\/testing\/selftests\/(run_kselftest\.sh|kselftest\/(runner\.sh|prefix\.pl))$/;

/** A second build of the same files finds little for its time. */
const SHARED_RANK = 60;

/** The profiles of one series share this search. */
const searches = new WeakMap<PlannedSeries, { collections: Collections; builds: Promise<Builds> }>();

export async function planKselftest(series: PlannedSeries, { name }: Profile): Promise<PlanPart> {
  const profile = series.rules.read(`profiles/${name}`, KselftestProfile);
  const rules = readSelftestRules(series.rules);
  const collections = searches.get(series)?.collections ?? new Collections(series.tip);
  const search = searches.get(series) ?? {
    collections,
    builds: collectionsToBuild(series, collections, rules.samples),
  };
  searches.set(series, search);
  const [builds, ties] = await Promise.all([
    search.builds,
    profile.machine ? mappingsOf(series, rules, collections) : null,
  ]);
  if (builds.own.size + builds.users.size + (ties?.length ?? 0) === 0) return {};

  const kernel = await kernelOn(series.base, profile.kernel);
  const { native, foreign } = splitByArchitecture(rules, builds.own, kernel.arch);
  const shared = await sharedWithOthers(series, rules, native, kernel.arch);
  const chosen = await chooseCollections(series, { ...builds, rules, kernel, ties, own: native });
  const common = {
    kind: "kselftest" as const,
    rootfs: profile.rootfs ?? null,
    treeRunner: profile.treeRunner || series.changes.some(({ path }) => RUNNER.test(path)),
    noise: readKnownNoise(series.rules),
    quarantined: [],
  };
  const runs = chosen.collections.some(({ run }) => run);
  const tasks: KselftestTask[] = [
    {
      ...common,
      profile: name,
      reasons: chosen.reasons,
      kernel,
      ...(runs && { machine: profile.machine }),
      collections: chosen.collections,
    },
    ...(profile.machine ? [...new Set([...foreign.keys(), ...shared.keys()])] : []).map((arch) => ({
      ...common,
      profile: `${name}-${arch}`,
      kernel: {
        ...kernel,
        arch,
        crossCompile: architectureNamed(series.rules, arch).crossCompile,
        options: {},
      },
      ...crossBuild(arch, foreign.get(arch), shared.get(arch)),
    })),
  ];
  const built = new Set([...builds.own.values(), ...builds.users.values()].flat());
  return {
    tasks: tasks.filter((task) => task.collections.length > 0),
    code: series.changes
      .filter(
        ({ path, status }) => built.has(path) && status !== "deleted" && (isSource(path) || isHeader(path)),
      )
      .map(({ path }) => ({ path, uncompilable: null })),
    gaps: chosen.gaps,
  };
}

/** `own` are the files that only `arch` builds, and `shared` those that another job builds too. */
function crossBuild(
  arch: string,
  own: Touched = new Map(),
  shared: Touched = new Map(),
): Pick<KselftestTask, "reasons" | "collections"> & Pick<Task, "rank"> {
  const collections = [...new Set([...own.keys(), ...shared.keys()])].map(
    (name): Collection => ({
      name,
      role: "own",
      touched: [...(own.get(name) ?? []), ...(shared.get(name) ?? [])],
      installs: false,
      run: null,
      lacks: own.has(name) ? `a machine that runs ${arch}` : null,
    }),
  );
  return {
    reasons: collections.map(
      ({ name, touched }) => `Builds ${name} for ${arch}, for ${listSome(touched, 2)}.`,
    ),
    collections,
    ...(own.size === 0 && { rank: SHARED_RANK }),
  };
}
