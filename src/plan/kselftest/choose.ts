import { type Gap, gap } from "../../model/gap.js";
import type { Target } from "../../model/kernel.js";
import { listSome } from "../../model/text.js";
import { isKernelCode } from "../paths.js";
import type { PlannedSeries } from "../series.js";
import type { Builds } from "./builds.js";
import type { Mapping } from "./mapping.js";
import { ruleFor, type SelftestRules } from "./rules.js";
import { runSettings } from "./settings.js";
import type { Collection } from "./task.js";

export interface Chosen {
  collections: Collection[];
  reasons: string[];
  gaps: Gap[];
}

/** What is done with each collection. Null `ties` is for a profile that runs nothing. */
export async function chooseCollections(
  series: PlannedSeries,
  input: Builds & { rules: SelftestRules; kernel: Target; ties: Mapping[] | null },
): Promise<Chosen> {
  const { own, users, rules, kernel } = input;
  const allMappings = input.ties ?? [];
  const kernelFile = series.changes.find(({ path }) => isKernelCode(path))?.path;
  const chosen: Chosen = { collections: [], reasons: [], gaps: [] };
  for (const name of new Set([...own.keys(), ...allMappings.map((one) => one.collection), ...users.keys()])) {
    const rule = ruleFor(rules, name);
    const role = own.has(name) ? "own" : users.has(name) ? "user" : "tied";
    const touched = own.get(name) ?? users.get(name) ?? [];
    const ties = allMappings.filter(({ collection }) => collection === name);
    // A series that changes the kernel and a collection is likely to change what that collection tests.
    if (role === "own" && kernelFile && ties.length === 0 && Object.hasOwn(rules.collections, name)) {
      const reason = "the series changes it along with the kernel";
      ties.push({ collection: name, path: kernelFile, programs: rule.programs, bears: false, reason });
    }
    const wanted = input.ties !== null && (role === "own" || ties.length > 0);
    const lacks = (wanted && rule.needs.hardware) || null;
    if (lacks && role === "tied") {
      chosen.gaps.push(gap("missing-hardware", `The ${name} selftests`, `they need ${lacks}`));
      continue;
    }
    const run = wanted && !lacks ? await runSettings(series.tip, name, { rule, kernel, ties }) : null;
    chosen.collections.push({ name, role, touched, installs: name === input.sample, run, lacks });
    if (role !== "tied") chosen.reasons.push(`Builds ${name}, for ${listSome(touched, 2)}.`);
    if (run) chosen.reasons.push(`Runs ${name}, since ${ties[0]?.reason ?? "the series changes it"}.`);
    if (lacks) chosen.reasons.push(`Does not run ${name}, which needs ${lacks}.`);
  }
  return chosen;
}
