import picomatch from "picomatch";
import { z } from "zod";
import type { Task } from "../../model/job.js";
import { MachineSpec } from "../../model/kernel.js";
import { once } from "../../model/once.js";
import { listSome } from "../../model/text.js";
import { architectureNamed, ownsFile } from "../architecture.js";
import { readKnownNoise } from "../noise.js";
import { isDocumentation, isHeader, isSource } from "../paths.js";
import type { PlanPart } from "../plan.js";
import { bootingFields, KernelRules, kernelOn, type Profile, profileFields } from "../profiles.js";
import { instrumented } from "../sanitizers.js";
import type { PlannedSeries } from "../series.js";
import { type Builds, collectionsToBuild } from "./builds.js";
import { chooseCollections, type Survey } from "./choose.js";
import { Collections } from "./collections.js";
import { ownerOf, splitByArchitecture, type Touched } from "./foreign.js";
import { type Mapping, mappingsOf } from "./mapping.js";
import { readSelftestRules, ruleFor } from "./rules.js";
import { sharedWithOthers } from "./shared.js";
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
type KselftestProfile = z.infer<typeof KselftestProfile>;

const RUNNER = /^tools\/testing\/selftests\/(run_kselftest\.sh|kselftest\/(runner\.sh|prefix\.pl))$/;

/** A second build of the same files finds little for its time. */
const SHARED_RANK = 60;
/** What the default profile builds and runs. */
const USUAL_ARCH = "x86_64";

interface Search extends Survey {
  builds: Builds;
  ties(): Promise<Mapping[]>;
}

/** One profile's part of what the series calls for. `onlyBuilt` is common code that it compiles and does not run. */
type Share = Builds & { ties: Mapping[] | null; onlyBuilt: Touched; rank?: number };

/** The profiles of one series share this search. */
const searches = new WeakMap<PlannedSeries, Promise<Search>>();

export async function planKselftest(series: PlannedSeries, { name, always }: Profile): Promise<PlanPart> {
  const profile = series.rules.read(`profiles/${name}`, KselftestProfile);
  const searching = searches.get(series) ?? searchFor(series);
  searches.set(series, searching);
  const search = await searching;
  const { rules, builds } = search;
  const { arch } = profile.kernel;
  const { native, foreign } = splitByArchitecture(rules, builds.own, arch);
  const all: Share = {
    ...builds,
    own: native,
    ties: profile.machine ? await search.ties() : null,
    onlyBuilt: new Map(),
  };
  const share = always ? all : await neededOf(series, search, profile, all);

  const { kernel, machine } = instrumented(
    series.rules,
    { sanitizers: profile.sanitizers, machine: profile.machine },
    await kernelOn(series.base, profile.kernel),
  );
  // The guest starts from an initramfs, whatever a site's profile says.
  if (machine) kernel.options = { ...kernel.options, BLK_DEV_INITRD: "y" };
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

  const shared = machine && arch === USUAL_ARCH ? await sharedWithOthers(series, rules, native, arch) : null;
  const { machine: _machine, prefers: _prefers, ...common } = task;
  const crossTasks = [...new Set(shared ? [...foreign.keys(), ...shared.keys()] : [])]
    .filter((other) => !series.profiles.some((one) => one.name === `${name}-${other}`))
    .map((other) => ({
      ...common,
      profile: `${name}-${other}`,
      kernel: {
        ...kernel,
        arch: other,
        crossCompile: architectureNamed(series.rules, other).crossCompile,
        options: {},
      },
      kernels: {},
      ...crossBuild(other, foreign.get(other), shared?.get(other)),
    }));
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
  const ties = once(() => mappingsOf(series, rules, { collections: tip, changed }));
  return { rules, base: new Collections(series.base), tip, builds, changed, ties };
}

/** What a further architecture's profile takes: that architecture's own code, and the rest as far as `alsoFor` says. */
async function neededOf(
  series: PlannedSeries,
  { rules }: Survey,
  { kernel: { arch }, alsoFor }: KselftestProfile,
  all: Share,
): Promise<Share> {
  const architecture = architectureNamed(series.rules, arch);
  const shared = (await sharedWithOthers(series, rules, all.own, USUAL_ARCH)).get(arch) ?? new Map();
  const own: Touched = new Map();
  const onlyBuilt: Touched = new Map();
  let hasOwnCode = false;
  for (const [name, paths] of all.own) {
    const its = paths.filter((path) => ownerOf(rules, path) === arch);
    const both = [...its, ...(shared.get(name) ?? [])];
    hasOwnCode ||= its.length > 0;
    if (both.length > 0) (its.length > 0 || alsoFor.includes(name) ? own : onlyBuilt).set(name, both);
  }
  const isOwn = ({ path }: Mapping): boolean => ownsFile(architecture, path);
  const ties = all.ties?.filter((tie) => isOwn(tie) || alsoFor.includes(tie.collection)) ?? null;
  for (const { collection } of ties ?? []) {
    const paths = onlyBuilt.get(collection);
    if (paths && onlyBuilt.delete(collection)) own.set(collection, paths);
  }
  const isWanted = hasOwnCode || ties?.some(isOwn);
  return { own, users: new Map(), sample: null, ties, onlyBuilt, ...(!isWanted && { rank: SHARED_RANK }) };
}

function preferredFeatures({ changes }: PlannedSeries, { rules }: Survey, running: Collection[]): string[] {
  const wanted = running
    .flatMap(({ name }) => Object.entries(ruleFor(rules, name).prefers))
    .filter(([, globs]) => changes.some(({ path }) => picomatch.isMatch(path, globs)));
  return [...new Set(wanted.map(([feature]) => feature))];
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
