import { z } from "zod";
import type { Gap } from "../../model/gap.js";
import { MachineSpec, type Target } from "../../model/kernel.js";
import { architectureNamed } from "../architecture.js";
import { Kbuild } from "../kbuild/kbuild.js";
import { isSet } from "../kbuild/variables.js";
import { changedOptions } from "../kconfig/changes.js";
import { Configuration } from "../kconfig/configuration.js";
import { readKnownNoise } from "../noise.js";
import { isHeader, isKernelCode, isSource } from "../paths.js";
import type { PlanPart } from "../plan.js";
import { KernelRules, kernelOn, type Profile, profileFields } from "../profiles.js";
import type { PlannedSeries } from "../series.js";
import { rulesFor, watch } from "./mapping.js";
import { isTestOption, needsOf, TestOptions } from "./options.js";
import type { KunitTask } from "./task.js";
import { type RelatedTest, testsRelatedTo } from "./tests.js";

const KunitProfile = z.strictObject({ ...profileFields, kernel: KernelRules, machine: MachineSpec });

/** Of the tests that merely call a touched file or depend on its option, so many are worth options of their own. */
const MAX_USERS = 2;

type Additions = Pick<KunitTask, "addedOptions" | "seriesOptions" | "reasons"> & { gaps: Gap[] };

export async function planKunit(series: PlannedSeries, { name }: Profile): Promise<PlanPart> {
  const profile = series.rules.read(`profiles/${name}`, KunitProfile);
  const touched = series.changes.filter((change) => isKernelCode(change.path));
  if (touched.length === 0) return {};
  const kbuild = new Kbuild(series.tip, architectureNamed(series.rules, profile.kernel.arch));
  const present = touched.filter(({ status }) => status !== "deleted").map(({ path }) => path);
  const [kernel, related] = await Promise.all([
    kernelOn(series.base, profile.kernel),
    Promise.all(present.map(async (path) => [path, await testsRelatedTo(kbuild, path)] as const)),
  ]);
  const { gaps, reasons, ...options }: Additions = series.plain
    ? { addedOptions: {}, seriesOptions: {}, reasons: [], gaps: [] }
    : await additions(series, kbuild, kernel, new Map(related));
  const task: KunitTask = {
    kind: "kunit",
    profile: name,
    reasons: ["Kernel code changed, so every suite of the profile runs.", ...reasons],
    kernel,
    machine: profile.machine,
    ...options,
    buildEveryPatch: !series.plain,
    watched: await Promise.all(related.map(([path, tests]) => watch(series, kbuild, path, tests))),
    noise: readKnownNoise(series.rules),
    quarantined: [],
    hunt: null,
  };
  return { tasks: [task], gaps };
}

async function additions(
  series: PlannedSeries,
  kbuild: Kbuild,
  kernel: Target,
  related: Map<string, RelatedTest[]>,
): Promise<Additions> {
  const [symbols, changed] = await Promise.all([
    series.kconfig.symbols(kbuild.architecture),
    changedOptions(series),
  ]);
  const chosen = new TestOptions(new Configuration(symbols, kernel.options, null), kbuild);
  const fresh = changed.filter(({ added }) => added).map(({ name }) => name);

  for (const [path, tests] of related) {
    if (isSource(path) || isHeader(path) || path.endsWith("/.kunitconfig")) await chosen.addKunitconfig(path);
    for (const rule of rulesFor(series.rules, path)) {
      const known = rule.options.filter((option) => symbols.get(option));
      chosen.require(known.map(isSet), `by the rule ${rule.name}, for ${path}`);
    }
    const [build] = tests.length > 0 ? await kbuild.buildsOf(path) : [];
    const needsFile = ({ when }: RelatedTest): boolean =>
      needsOf(symbols, when.at(-1)?.option ?? "").includes(build?.option ?? "");
    addTests(chosen, path, tests, needsFile);
  }
  const newTests = fresh.filter((name) => isTestOption(symbols, name) && symbols.get(name)?.type !== "text");
  const running = newTests.filter((name) => {
    if (chosen.require([isSet(name)], "for a test that the series adds")) return true;
    chosen.leaveOut(`The new test CONFIG_${name}`);
    return false;
  });

  const all = Object.entries({
    ...chosen.options,
    ...Object.fromEntries(running.map((name) => [name, "y"])),
  });
  return {
    addedOptions: Object.fromEntries(all.filter(([name]) => !fresh.includes(name))),
    seriesOptions: Object.fromEntries(all.filter(([name]) => fresh.includes(name))),
    reasons: [...chosen.reasons, ...running.map((name) => `The series adds the test CONFIG_${name}.`)],
    gaps: [...chosen.gaps.values()],
  };
}

function addTests(
  chosen: TestOptions,
  path: string,
  tests: RelatedTest[],
  needsFile: (test: RelatedTest) => boolean,
): void {
  const own = tests.filter(({ relation }) => relation !== "calls" && relation !== "nearby");
  for (const { source, when, relation } of own) {
    const purpose =
      relation === "self" ? `for the touched test ${path}` : `for ${source}, which tests ${path}`;
    if (!chosen.require(when, purpose)) chosen.leaveOut(`The tests in ${source}`);
  }
  const users = [
    ...tests.filter(({ relation }) => relation === "calls"),
    ...tests.filter((test) => test.relation === "nearby" && needsFile(test)),
  ];
  if ([...own, ...users].some(({ when }) => chosen.has(when))) return;
  for (const { source, when, relation } of users.slice(0, MAX_USERS))
    chosen.require(when, `for ${source}, which ${relation === "calls" ? "calls into" : "needs"} ${path}`);
}
