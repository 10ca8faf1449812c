import picomatch from "picomatch";
import { z } from "zod";
import { MachineSpec } from "../../model/kernel.js";
import { once } from "../../model/once.js";
import { readKnownNoise } from "../noise.js";
import { isDocumentation, isHeader, isSource } from "../paths.js";
import type { PlanPart } from "../plan.js";
import { bootingFields, KernelRules, kernelOn, type Profile, profileFields } from "../profiles.js";
import { instrumented } from "../sanitizers.js";
import type { PlannedSeries } from "../series.js";
import { type Builds, collectionsToBuild } from "./builds.js";
import { chooseCollections, type Survey } from "./choose.js";
import { Collections } from "./collections.js";
import { splitByArchitecture } from "./foreign.js";
import { type Mapping, mappingsOf } from "./mapping.js";
import { crossBuild, crossTasksBeside, neededOf, type Share } from "./other-architectures.js";
import { readSelftestRules, ruleFor } from "./rules.js";
import { type Collection, CollectionName, type KselftestTask } from "./task.js";
import { changedFiles } from "./words.js";

const KselftestProfile = z.strictObject({
  ...profileFields,
  ...bootingFields,
  kernel: KernelRules,
  /** Without one, selftests are only built. */
  machine: MachineSpec.extend({ kind: z.literal("qemu", "selftests run only in QEMU") }).optional(),
  rootfs: z.string().startsWith("/", "write an absolute path").optional(),
  treeRunner: z.boolean().default(false),
  /** With `whenNeeded`: the collections that it runs for a change to common code too. */
  alsoFor: z.array(CollectionName).default([]),
});

const RUNNER = /^tools\/testing\/selftests\/(run_kselftest\.sh|kselftest\/(runner\.sh|prefix\.pl))$/;

interface Search extends Survey {
  builds: Builds;
  ties(): Promise<Mapping[]>;
}

/** The profiles of one series share this search. */
const searches = new WeakMap<PlannedSeries, Promise<Search>>();

export async function planKselftest(series: PlannedSeries, { name, always }: Profile): Promise<PlanPart> {
  const profile = series.rules.read(`profiles/${name}`, KselftestProfile);
  const searching = searches.get(series) ?? searchFor(series);
  searches.set(series, searching);
  const search = await searching;
  const { rules, builds } = search;
  const { arch } = profile.kernel;
  const { native } = splitByArchitecture(rules, builds.own, arch);
  const all: Share = {
    ...builds,
    own: native,
    ties: profile.machine ? await search.ties() : null,
    onlyBuilt: new Map(),
  };
  const share = always ? all : await neededOf(series, rules, { arch, alsoFor: profile.alsoFor }, all);

  const { kernel, machine } = instrumented(
    series.rules,
    { sanitizers: profile.sanitizers, machine: profile.machine },
    await kernelOn(series.base, profile.kernel),
  );
  // The guest starts from an initramfs, whatever a site's profile says.
  if (machine) kernel.options = { ...kernel.options, BLK_DEV_INITRD: "y" };
  // This only lets a guest read counters. No object has any until it is built for coverage.
  if (machine && !profile.sanitizers) kernel.options = { ...kernel.options, DEBUG_FS: "y", GCOV_KERNEL: "y" };
  const chosen = await chooseCollections(series, search, { ...share, kernel });
  const running = chosen.collections.filter(({ run }) => run);
  const built = crossBuild(arch, new Map(), share.onlyBuilt);
  const prefers = preferredFeatures(series, search, running);
  const task: KselftestTask = {
    kind: "kselftest",
    profile: name,
    reasons: [...chosen.reasons, ...built.reasons],
    ...(share.rank !== undefined && !profile.sanitizers && { rank: share.rank }),
    ...(prefers.length > 0 && { prefers }),
    kernel,
    kernels: chosen.kernels,
    sanitizers: profile.sanitizers,
    ...(running.length > 0 && { machine }),
    collections: [...chosen.collections, ...built.collections],
    rootfs: profile.rootfs ?? null,
    treeRunner: profile.treeRunner || series.changes.some(({ path }) => RUNNER.test(path)),
    noise: readKnownNoise(series.rules),
    quarantined: [],
  };
  if (profile.sanitizers) {
    const reasons = task.reasons.filter((reason) => reason.startsWith("Runs"));
    return { tasks: running.length > 0 ? [{ ...task, reasons, collections: running }] : [] };
  }

  const crossTasks =
    machine && !profile.whenNeeded ? await crossTasksBeside(task, series, rules, builds.own) : [];
  const claimed = new Set([...builds.own.values(), ...builds.users.values()].flat());
  return {
    tasks: [task, ...crossTasks].filter(({ collections }) => collections.length > 0),
    code: series.changes
      .filter(
        ({ path, status }) => claimed.has(path) && status !== "deleted" && (isSource(path) || isHeader(path)),
      )
      .map(({ path }) => ({ path, uncompilable: null })),
    gaps: chosen.gaps,
  };
}

async function searchFor(series: PlannedSeries): Promise<Search> {
  const rules = readSelftestRules(series.rules);
  const tip = new Collections(series.tip);
  const paths = series.changes.map(({ path }) => path).filter((path) => !isDocumentation(path));
  const [builds, changed] = await Promise.all([
    collectionsToBuild(series, tip, rules.samples),
    changedFiles(series, paths),
  ]);
  const ties = once(() =>
    mappingsOf(series, rules, { collections: tip, changed, own: [...builds.own.keys()] }),
  );
  return { rules, base: new Collections(series.base), tip, builds, changed, ties };
}

function preferredFeatures({ changes }: PlannedSeries, { rules }: Survey, running: Collection[]): string[] {
  const wanted = running
    .flatMap(({ name }) => Object.entries(ruleFor(rules, name).prefers))
    .filter(([, globs]) => changes.some(({ path }) => picomatch.isMatch(path, globs)));
  return [...new Set(wanted.map(([feature]) => feature))];
}
