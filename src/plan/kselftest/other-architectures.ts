import type { Task } from "../../model/job.js";
import { listSome } from "../../model/text.js";
import { architectureNamed, ownsFile } from "../architecture.js";
import type { PlannedSeries } from "../series.js";
import type { Builds } from "./builds.js";
import { ownerOf, splitByArchitecture, type Touched } from "./foreign.js";
import type { Mapping } from "./mapping.js";
import type { SelftestRules } from "./rules.js";
import { sharedWithOthers } from "./shared.js";
import type { Collection, KselftestTask } from "./task.js";

/** A second build of the same files finds little for its time. */
const SHARED_RANK = 60;
/** What the default profile builds and runs. */
const USUAL_ARCH = "x86_64";

/** One profile's part of what the series calls for. `onlyBuilt` is common code that it compiles and does not run. */
export type Share = Builds & { ties: Mapping[] | null; onlyBuilt: Touched; rank?: number };

/** What a further architecture's profile takes: that architecture's own code, and the rest as far as `alsoFor` says. */
export async function neededOf(
  series: PlannedSeries,
  rules: SelftestRules,
  { arch, alsoFor }: { arch: string; alsoFor: string[] },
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
  const ties =
    all.ties?.filter((tie) => isOwn(tie) || (alsoFor.includes(tie.collection) && !tie.recorded)) ?? null;
  for (const { collection } of ties ?? []) {
    const paths = onlyBuilt.get(collection);
    if (paths && onlyBuilt.delete(collection)) own.set(collection, paths);
  }
  const isWanted = hasOwnCode || ties?.some(isOwn);
  return { own, users: new Map(), sample: null, ties, onlyBuilt, ...(!isWanted && { rank: SHARED_RANK }) };
}

/** The builds for architectures that have no profile of their own. */
export async function crossTasksBeside(
  { machine: _machine, prefers: _prefers, ...task }: KselftestTask,
  series: PlannedSeries,
  rules: SelftestRules,
  touched: Touched,
): Promise<KselftestTask[]> {
  const { profile, kernel } = task;
  const { native, foreign } = splitByArchitecture(rules, touched, kernel.arch);
  const shared = await sharedWithOthers(series, rules, native, kernel.arch);
  return [...new Set([...foreign.keys(), ...shared.keys()])]
    .filter((arch) => !series.profiles.some(({ name }) => name === `${profile}-${arch}`))
    .map((arch) => ({
      ...task,
      profile: `${profile}-${arch}`,
      kernel: {
        ...kernel,
        arch,
        crossCompile: architectureNamed(series.rules, arch).crossCompile,
        options: {},
      },
      kernels: {},
      ...crossBuild(arch, foreign.get(arch), shared.get(arch)),
    }));
}

/** `own` are the files that only `arch` builds, and `shared` those that another job builds too. */
export function crossBuild(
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
