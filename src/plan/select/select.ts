import { z } from "zod";
import { gap } from "../../model/gap.js";
import type { KernelOptions, Target } from "../../model/kernel.js";
import { listSome } from "../../model/text.js";
import { type Architecture, architecturesFor, readArchitectures } from "../architecture.js";
import { changedOptions } from "../kconfig/changes.js";
import { Configuration } from "../kconfig/configuration.js";
import { Kconfig } from "../kconfig/symbols.js";
import type { PlanPart } from "../plan.js";
import { type Profile, profileFields } from "../profiles.js";
import type { PlannedSeries } from "../series.js";
import { oldEntries, selectsAround } from "./candidates.js";
import type { Proposal, SelectTask } from "./task.js";
import { answersForUnmet, type Select } from "./unmet.js";

const SelectProfile = z.strictObject({
  ...profileFields,
  configurations: z.number().int().positive().default(6),
});

/** Bounds the planner's time for a series that rewrites Kconfig files. */
const MAX_SEARCHES = 1000;

/** The kernel's own stand-ins for a toolchain that can do everything, as seen from the build folder. */
const DUMMY_TOOLS = { CROSS_COMPILE: "../scripts/dummy-tools/" };

/** Proposes configurations in which a select that the series adds or affects goes against its target's dependencies. */
export async function planSelect(series: PlannedSeries, { name }: Profile): Promise<PlanPart> {
  const { configurations } = series.rules.read(`profiles/${name}`, SelectProfile);
  const { proposals, unsearched } = await propose(series);
  const left = [...proposals.slice(configurations), ...unsearched].map(({ selected }) => selected);
  const subject = `The search for unmet dependencies of ${listSome([...new Set(left)], 3)}`;
  const gaps = left.length > 0 ? [gap("no-time", subject)] : [];
  if (proposals.length === 0) return { gaps };
  const kept = proposals.slice(0, configurations);
  const reasons = kept.map(
    ({ selector, selected, target }) =>
      `On ${target.arch}, ${selector} may select ${selected} without its dependencies.`,
  );
  const task: SelectTask = { kind: "select", profile: name, reasons, proposals: kept };
  return { tasks: [task], gaps };
}

/** For each select, the first architecture on which it can go wrong. */
async function propose(series: PlannedSeries): Promise<{ proposals: Proposal[]; unsearched: Select[] }> {
  const changed = await changedOptions(series);
  const old = await oldEntries(series);
  const all = readArchitectures(series.rules);
  const base = new Kconfig(series.base);
  const settled = new Set<string>();
  const [proposals, unsearched]: [Proposal[], Select[]] = [[], []];
  let searches = 0;
  for (const architecture of all) {
    const own = changed.filter(({ file }) => architecturesFor(file, all).includes(architecture));
    if (own.length === 0) continue;
    const start = await allnoconfig(series.kconfig, architecture);
    const selects = own.flatMap(({ name }) => selectsAround(start, name, old));
    for (const select of new Map(selects.map((one) => [JSON.stringify(one), one])).values()) {
      // One old selector is enough to show that a new dependency can be unmet.
      const isChanged = own.some(({ name }) => name === select.selector);
      const key = isChanged ? JSON.stringify(select) : select.selected;
      if (settled.has(key)) continue;
      if (++searches > MAX_SEARCHES) unsearched.push(select);
      const answers = searches > MAX_SEARCHES ? null : answersForUnmet(start, select);
      if (!answers) continue;
      // With these answers the base would hide an old fault, if the selector had another name or other dependencies.
      const before = await allnoconfig(base, architecture);
      const removed = old.map(({ name }) => name).filter((name) => !start.symbols.get(name));
      const oldNames = before.symbols.get(select.selector) ? [select.selector] : removed;
      if (oldNames.some((selector) => answersForUnmet(before, { ...select, selector }))) continue;
      settled.add(key);
      proposals.push({ ...select, target: targetFor(architecture, answers) });
    }
  }
  return { proposals, unsearched };
}

async function allnoconfig(kconfig: Kconfig, architecture: Architecture): Promise<Configuration> {
  return new Configuration(await kconfig.symbols(architecture), architecture.options, "n");
}

function targetFor({ name, options }: Architecture, answers: KernelOptions): Target {
  return {
    arch: name,
    crossCompile: "",
    compiler: "gcc",
    start: "allnoconfig",
    options: { ...options, ...answers },
    makeVariables: DUMMY_TOOLS,
  };
}
