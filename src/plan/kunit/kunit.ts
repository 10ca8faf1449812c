import { z } from "zod";
import { gap } from "../../model/gap.js";
import { MachineSpec } from "../../model/kernel.js";
import { listSome } from "../../model/text.js";
import { architectureNamed, ownsFile } from "../architecture.js";
import { Kbuild } from "../kbuild/kbuild.js";
import { readKnownNoise } from "../noise.js";
import { isKernelCode, isSource } from "../paths.js";
import type { PlanPart } from "../plan.js";
import { bootingFields, KernelRules, kernelOn, type Profile, profileFields } from "../profiles.js";
import { instrumented } from "../sanitizers.js";
import type { PlannedSeries } from "../series.js";
import { type Additions, additions } from "./additions.js";
import { watch } from "./mapping.js";
import { describeReach, reachOf } from "./reach.js";
import type { KunitTask } from "./task.js";
import { testsRelatedTo } from "./tests.js";

const KunitProfile = z.strictObject({
  ...profileFields,
  ...bootingFields,
  kernel: KernelRules,
  machine: MachineSpec,
});
type KunitProfile = z.infer<typeof KunitProfile> & Profile;

interface Planned extends Pick<Additions, "tests"> {
  task: KunitTask;
  /** The touched files of its architecture that its kernel builds. */
  ownCode: string[];
}

/** One profile's plan depends on what the others can build. */
const plans = new WeakMap<PlannedSeries, Promise<Map<string, Planned>>>();

export async function planKunit(series: PlannedSeries, { name }: Profile): Promise<PlanPart> {
  const all = plans.get(series) ?? planAll(series);
  plans.set(series, all);
  const planned = [...(await all).values()];
  const task = (await all).get(name)?.task;
  if (!task) return {};
  const gaps = unbuiltIn(planned)
    .filter((test) => planned.find(({ tests }) => tests.has(test))?.task === task)
    .map((test) => gap("excluded", test, `ARCH=${task.kernel.arch} cannot build what is needed`));
  return { tasks: [task], gaps };
}

/** The profiles that always run, and then each further one that adds something. */
async function planAll(series: PlannedSeries): Promise<Map<string, Planned>> {
  const touched = series.changes.map(({ path }) => path).filter(isKernelCode);
  const profiles = series.profiles
    .filter(({ kind }) => kind === "kunit")
    .map((one): KunitProfile => ({ ...series.rules.read(`profiles/${one.name}`, KunitProfile), ...one }))
    .sort((a, b) => Number(b.always) - Number(a.always) || (a.rank ?? 0) - (b.rank ?? 0));
  const planned = new Map<string, Planned>();
  for (const profile of touched.length > 0 ? profiles : []) {
    const earlier = [...planned.values()];
    const one = profile.always
      ? await planAlways(series, profile)
      : await planIfNeeded(series, profile, earlier);
    if (one) planned.set(profile.name, one);
  }
  return planned;
}

async function planAlways(series: PlannedSeries, profile: KunitProfile): Promise<Planned> {
  const one = await planOne(series, profile);
  one.task.reasons.unshift(
    one.task.reach?.far.length
      ? "Kernel code changed, so every suite of the profile that can reach it runs."
      : "Kernel code changed, so every suite of the profile runs.",
  );
  return one;
}

async function planIfNeeded(
  series: PlannedSeries,
  profile: KunitProfile,
  earlier: Planned[],
): Promise<Planned | null> {
  const { arch } = profile.kernel;
  if (profile.sanitizers) {
    const plain = earlier.find(({ task }) => task.kernel.arch === arch);
    const hasTests = plain && [...plain.tests.values()].includes(true);
    return hasTests ? planOne(series, profile, `The tests on ${arch} also run under sanitizers.`) : null;
  }
  const architecture = architectureNamed(series.rules, arch);
  const unbuilt = unbuiltIn(earlier);
  const isTouched = series.changes.some(({ path }) => isKernelCode(path) && ownsFile(architecture, path));
  if (!(isTouched || unbuilt.length > 0) || !(await series.tip.has(`arch/${architecture.folder}/Kconfig`)))
    return null;
  const one = await planOne(series, profile);
  one.task.reasons.unshift(
    ...unbuilt.flatMap((test) => (one.tests.get(test) ? `${test} can be built for ${arch}.` : [])),
    ...(one.ownCode.length > 0 ? [`The series changes ${arch} code: ${listSome(one.ownCode, 2)}.`] : []),
  );
  return one.ownCode.length > 0 || unbuilt.some((test) => one.tests.get(test)) ? one : null;
}

function unbuiltIn(planned: Planned[]): string[] {
  const wanted = new Set(planned.flatMap(({ tests }) => [...tests.keys()]));
  return [...wanted].filter((test) => !planned.some(({ tests }) => tests.get(test)));
}

async function planOne(series: PlannedSeries, profile: KunitProfile, ...why: string[]): Promise<Planned> {
  const kbuild = new Kbuild(series.tip, architectureNamed(series.rules, profile.kernel.arch));
  const present = series.changes.flatMap(({ path, status }) =>
    isKernelCode(path) && status !== "deleted" ? path : [],
  );
  const [plain, related] = await Promise.all([
    kernelOn(series.base, profile.kernel),
    Promise.all(present.map(async (path) => [path, await testsRelatedTo(kbuild, path)] as const)),
  ]);
  const { kernel, machine } = instrumented(series.rules, profile, plain);
  const { tests, meets, reasons, ...options }: Additions = series.plain
    ? { addedOptions: {}, seriesOptions: {}, reasons: [], tests: new Map(), meets: () => true }
    : await additions(series, kbuild, kernel, new Map(related));
  const ownCode: string[] = [];
  for (const path of present.filter((one) => ownsFile(kbuild.architecture, one))) {
    const isBuilt = isSource(path)
      ? (await kbuild.buildsOf(path)).some(({ when }) => meets(when))
      : /^arch\/[^/]+\/(include|kernel|lib|mm|entry)\/(?!.*kvm).*\.h$/.test(path);
    if (isBuilt) ownCode.push(path);
  }
  const reach = await reachOf(series, profile.name, options);
  const task: KunitTask = {
    kind: "kunit",
    profile: profile.name,
    reasons: [...why, ...reasons, ...describeReach(reach)],
    kernel,
    machine,
    sanitizers: profile.sanitizers,
    ...options,
    buildEveryPatch: !series.plain && (profile.requested || profile.rank === undefined),
    watched: await Promise.all(related.map(([path, some]) => watch(series, kbuild, path, some))),
    noise: readKnownNoise(series.rules),
    reach,
    quarantined: [],
    hunt: null,
  };
  return { task, tests, ownCode };
}
