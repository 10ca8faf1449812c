import type { Target } from "../../model/kernel.js";
import type { Condition } from "../compile/task.js";
import type { Kbuild } from "../kbuild/kbuild.js";
import { isSet } from "../kbuild/variables.js";
import { changedOptions } from "../kconfig/changes.js";
import { Configuration } from "../kconfig/configuration.js";
import { isHeader, isSource } from "../paths.js";
import type { PlannedSeries } from "../series.js";
import { rulesFor } from "./mapping.js";
import { isTestOption, needsOf, TestOptions } from "./options.js";
import type { KunitTask } from "./task.js";
import type { RelatedTest } from "./tests.js";

/** Of the tests that merely call a touched file or depend on its option, so many are worth options of their own. */
const MAX_USERS = 2;

/** What a series adds to a profile's kernel. */
export interface Additions extends Pick<KunitTask, "addedOptions" | "seriesOptions" | "reasons"> {
  tests: TestOptions["tests"];
  /** Whether the kernel, with them, meets some conditions. */
  meets(conditions: Condition[]): boolean;
}

export async function additions(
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
    const builds = chosen.require([isSet(name)], "for a test that the series adds");
    chosen.tests.set(`The new test CONFIG_${name}`, builds);
    return builds;
  });

  const all = Object.entries({
    ...chosen.options,
    ...Object.fromEntries(running.map((name) => [name, "y"])),
  });
  return {
    addedOptions: Object.fromEntries(all.filter(([name]) => !fresh.includes(name))),
    seriesOptions: Object.fromEntries(all.filter(([name]) => fresh.includes(name))),
    reasons: [...chosen.reasons, ...running.map((name) => `The series adds the test CONFIG_${name}.`)],
    tests: chosen.tests,
    meets: (conditions) => chosen.has(conditions),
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
    chosen.tests.set(`The tests in ${source}`, chosen.require(when, purpose));
  }
  const users = [
    ...tests.filter(({ relation }) => relation === "calls"),
    ...tests.filter((test) => test.relation === "nearby" && needsFile(test)),
  ];
  if ([...own, ...users].some(({ when }) => chosen.has(when))) return;
  for (const { source, when, relation } of users.slice(0, MAX_USERS)) {
    const purpose = `for ${source}, which ${relation === "calls" ? "calls into" : "needs"} ${path}`;
    chosen.tests.set(`The tests in ${source}`, chosen.require(when, purpose));
  }
}
