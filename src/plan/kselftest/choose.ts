import { type Gap, gap } from "../../model/gap.js";
import type { KernelOptions, Target } from "../../model/kernel.js";
import { once } from "../../model/once.js";
import { listSome } from "../../model/text.js";
import { isKernelCode } from "../paths.js";
import type { PlannedSeries } from "../series.js";
import type { Builds } from "./builds.js";
import type { Collections } from "./collections.js";
import { ownerOf } from "./foreign.js";
import { kernelBuilds } from "./kernel-files.js";
import { kernelNameFor, sharedKernel } from "./kernels.js";
import { MAX_TIED, type Mapping } from "./mapping.js";
import { ruleFor, type SelftestRules } from "./rules.js";
import { runSettings } from "./settings.js";
import { type KselftestTask, type RunSettings, SELFTESTS } from "./task.js";
import { type ChangedFile, mergeWords } from "./words.js";

/** What the profiles of one series share. */
export interface Survey {
  rules: SelftestRules;
  base: Collections;
  tip: Collections;
  changed: ChangedFile[];
}

export interface Chosen extends Pick<KselftestTask, "collections" | "kernels" | "reasons"> {
  gaps: Gap[];
}

/** What is done with each collection. Null `ties` is for a profile that runs nothing. */
export async function chooseCollections(
  series: PlannedSeries,
  { rules, base, tip, changed }: Survey,
  input: Builds & { kernel: Target; ties: Mapping[] | null },
): Promise<Chosen> {
  const { own, users, kernel } = input;
  const mappings = input.ties ?? [];
  const optionsOf = once((name: string): Promise<KernelOptions> => sharedKernel(base, rules, name, kernel));
  const builds = kernelBuilds(series, kernel.arch);
  const chosen: Chosen = { collections: [], kernels: {}, reasons: [], gaps: [] };
  let room = MAX_TIED;
  const inOrder = (some: Mapping[]): string[] => [
    ...new Set([...own.keys(), ...some.map((one) => one.collection), ...users.keys()]),
  ];
  const wanted = inOrder(mappings);
  // The room is given out as if there were no record, which must crowd nothing out.
  for (const name of new Set([...inOrder(mappings.filter(({ recorded }) => !recorded)), ...wanted])) {
    const rule = ruleFor(rules, name);
    const role = own.has(name) ? "own" : users.has(name) ? "user" : "tied";
    const touched = own.get(name) ?? users.get(name) ?? [];
    const isNative = (ownerOf(rules, `${SELFTESTS}/${name}/Makefile`) ?? kernel.arch) === kernel.arch;
    let ties = mappings.filter(({ collection }) => collection === name && isNative);
    let run: RunSettings | null = null;
    if (input.ties !== null && (role === "own" || ties.length > 0)) {
      const shared = await optionsOf(kernelNameFor(rules, name));
      run = await runSettings(tip, name, { rules, shared });
      const options = { ...shared, ...run.options };
      const isBuilt = await Promise.all(ties.map(({ path, always }) => always || builds(path, options)));
      ties = ties.filter((_, index) => isBuilt[index]);
    }
    const isOnlyRecorded = ties.every(({ recorded }) => recorded);
    if (role === "own" && isOnlyRecorded) ties.push(...tiedBySeries(series, name, rule.programs));
    if (role !== "own" && ties.length === 0) run = null;
    const isCrossBpf = run?.btf && kernel.crossCompile !== "";
    const lacks =
      (run && (rule.needs.hardware ?? (isCrossBpf && `a compiler that runs on ${kernel.arch}`))) || null;
    const takesRoom =
      run && !lacks && role !== "own" && !isOnlyRecorded && !ties.some(({ always }) => always);
    const isCrowdedOut = takesRoom && room-- <= 0 && !ties.some(({ recorded }) => recorded);
    if (isCrowdedOut) chosen.gaps.push(gap("excluded", `The ${name} selftests`, "nearer collections ran"));
    if (lacks && role === "tied")
      chosen.gaps.push(gap("missing-hardware", `The ${name} selftests`, `they need ${lacks}`));
    if (lacks || isCrowdedOut) run = null;
    if (!run && role === "tied") continue;

    if (run) {
      const paths = [...touched, ...ties.map(({ path }) => path)];
      run.words = mergeWords(changed.filter(({ path }) => paths.includes(path)).map(({ words }) => words));
      run.ties = ties.map(({ collection: _collection, reason: _reason, ...tie }) => tie);
      chosen.kernels[run.kernel] = await optionsOf(run.kernel);
    }
    chosen.collections.push({ name, role, touched, installs: name === input.sample, run, lacks });
    if (role !== "tied") chosen.reasons.push(`Builds ${name}, for ${listSome(touched, 2)}.`);
    if (run) chosen.reasons.push(`Runs ${name}, since ${ties[0]?.reason ?? "the series changes it"}.`);
    if (lacks) chosen.reasons.push(`Does not run ${name}, which needs ${lacks}.`);
  }
  chosen.collections.sort((a, b) => wanted.indexOf(a.name) - wanted.indexOf(b.name));
  return chosen;
}

/** A series that changes the kernel and a collection is likely to change what that collection tests. */
function tiedBySeries(series: PlannedSeries, collection: string, programs: string[]): Mapping[] {
  const path = series.changes.map((change) => change.path).find(isKernelCode);
  const reason = "the series changes it along with the kernel";
  return path ? [{ collection, path, programs, bears: false, always: false, reason }] : [];
}
