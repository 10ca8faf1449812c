import { touchedPaths } from "../../../src/model/commit.js";
import { isError } from "../../../src/model/diagnostic.js";
import { listSome, plural, shellWord } from "../../../src/model/text.js";
import { SELFTESTS } from "../../../src/plan/kselftest/task.js";
import { hasPassed } from "../../../src/verdict/tests/suite.js";
import { groupOf } from "../../../src/verdict/tests/symptom.js";
import { binaryOf } from "../../builders/kernel.js";
import type { Suite } from "../../engine/suite.js";
import { traceWithSourceLines } from "../../guest/source-lines.js";
import { compiledAmong } from "../../workspace/kbuild-records.js";
import type { Workbench } from "../../workspace/workbench.js";
import { runOnBothSides } from "./first-runs.js";
import type { Guests } from "./guests.js";
import { takeStock } from "./inventory.js";
import { choosePrograms } from "./programs.js";
import { type Entry, formatScope, parseScope } from "./scope.js";
import type { Selection } from "./selection.js";

/** The chosen programs of one collection. */
export async function selftestSuite(bench: Workbench, guests: Guests, selection: Selection): Promise<Suite> {
  const { task, settings, runner, kernel, tests, sourcesAt } = guests.collection;
  const { name } = tests.collection;
  const full = (program: string): string => `${name}:${program}`;
  const stockAt = async (step: number): ReturnType<typeof takeStock> =>
    takeStock(await guests.installedAt(step), name, settings, await sourcesAt(step).ofRunners());
  const [base, tip] = [await stockAt(0), await stockAt(bench.tipStep)];
  const { failure, outputs, diagnostics } = (await tests.builds.tip()).value;
  const isWhole = failure === null;
  const { tree: tipKernel } = await kernel.builds.tip();
  const isOneKernel = (await kernel.builds.tip()) === (await kernel.builds.at({ step: 0 }));

  const runnable = { ...tip, programs: tip.programs.filter(selection.isBuilt) };
  const chosen = choosePrograms(
    { ...selection, base, tip: runnable, usages: tests.usages, outputs },
    settings,
  );
  const { leftOut } = chosen;
  const isInHaste = task.sanitizers || bench.failing.size > 0;
  const choices = chosen.choices.filter(({ wanted }) => !isInHaste || wanted !== "far");
  if (choices.length < chosen.choices.length && !task.sanitizers)
    bench.gap("excluded", `The ${name} selftests that are far from the change`, "the series already fails");
  const unbuilt = tip.programs.length - runnable.programs.length;
  if (unbuilt > 0 && settings.ties.length > 0 && !task.sanitizers)
    bench.gap("excluded", `${plural(unbuilt, "program")} of ${name}`, "only those near the change are built");
  for (const { path } of task.sanitizers ? [] : selection.ranked.near) {
    const error = diagnostics.find((one) => isError(one) && one.file === path);
    if (error)
      bench.gap(
        "build-failed",
        `The selftest ${path.slice(SELFTESTS.length + 1)}`,
        `it does not build: ${error.text}`,
      );
  }
  for (const reason of new Set(leftOut.values())) {
    const programs = [...leftOut].filter(([, why]) => why === reason).map(([program]) => full(program));
    bench.gap("excluded", listSome(programs, 2), reason);
  }
  if (chosen.choices.length + leftOut.size === 0)
    bench.gap("excluded", `The ${name} selftests`, "they list no program that uses the change");
  const paths = [...new Set(choices.flatMap(({ covers }) => covers))];
  const inKernel = await compiledAmong(tipKernel, paths);
  for (const path of paths.filter((one) => one.startsWith("tools/") || inKernel.includes(one))) {
    const programs = choices.flatMap(({ program, covers }) => (covers.includes(path) ? full(program) : []));
    bench.record({ fact: "file", path, compiled: inKernel.includes(path), tests: programs });
  }
  const wanted = choices.map(({ program, covers: _, ...choice }) => ({
    ...choice,
    program: full(program),
    onBase: base.programs.includes(program),
  }));

  const byHand = async (entry: Entry): Promise<string> => {
    const [file, ...args] = (await guests.command(entry, bench.tipStep)) ?? [
      entry.program.slice(name.length + 1),
    ];
    const command = [...settings.setUp, [`./${file}`, ...args].map(shellWord).join(" ")];
    return `(cd ${SELFTESTS}/kselftest_install/${name} && ${command.join(" && ")})`;
  };
  const onKernel = `# as root, on a kernel built from this tree${task.sanitizers ? " with sanitizers" : ""}:`;
  const reproduce = async (entries: Entry[]): Promise<string[]> => [
    ...tests.builder.reproduce(true),
    onKernel,
    ...(await Promise.all(entries.map(byHand))),
  ];
  return {
    parallel: runner.parallel,
    list: () => ({
      suite: name,
      format: "kselftest",
      target: { ...kernel.builds.builder.target, guestRoot: task.rootfs ?? undefined },
      listed: { base: base.programs.map(full), ...(isWhole && { tip: tip.programs.map(full) }) },
      quarantined: task.quarantined,
      // A new test may be too slow for sanitizers.
      selfContained: settings.selfContained && !task.sanitizers,
    }),
    async runAll(): ReturnType<Suite["runAll"]> {
      const runs = wanted.length > 0 ? await runOnBothSides(bench, guests, wanted) : {};
      const programs = Object.keys(runs.tip?.observation.scopes ?? {});
      const some = programs.slice(0, 3).map((program) => ({ program, cases: [] }));
      if (some.length > 0) bench.record({ fact: "reproduce", commands: await reproduce(some) });
      return runs;
    },
    alone: (program) => program ?? "",
    ...(!task.sanitizers && {
      together: (programs): string[] => [formatScope(programs.map((program) => ({ program, cases: [] })))],
    }),
    secondsOf: (program) => guests.seconds.get(program) ?? 0,
    costOf: (program) => guests.limits.get(program) ?? 0,
    narrow(program, symptoms): string | null {
      const cases = symptoms.flatMap((one) => (one.kind === "failure" ? one.result.path.slice(1) : []));
      const selected = guests.selectable(program, cases);
      return selected.length > 0 ? formatScope([{ program, cases: selected }]) : null;
    },
    run: (point, scope, sample) =>
      guests.run(
        point,
        parseScope(scope),
        scope !== "" && (sample === "any" || (sample === "paired" && isOneKernel)),
      ),
    reproduce: (scope, symptom) =>
      reproduce(parseScope(scope).filter(({ program }) => program === groupOf(symptom))),
    async locate(lines, from): Promise<string[]> {
      const build = from === "first" ? guests.measuredOn : await kernel.builds.at({ step: from });
      return traceWithSourceLines(build?.tree ?? tipKernel, lines, task.kernel.crossCompile);
    },
    async binary(step): Promise<string> {
      const { tree, path } = await guests.installedAt(step);
      const installed = await tree.shell('tar -C "$1" --sort=name --mtime=@0 -c . | sha256sum', [path]);
      return `${await binaryOf(await kernel.builds.at({ step }), task.machine)}${installed}`;
    },
    touchedTests: (observation) => ({
      groups: wanted.flatMap(({ program, changed }) =>
        changed && hasPassed("kselftest", observation, program) ? program : [],
      ),
      sources: touchedPaths(bench.patches).filter((path) => path.startsWith(`${SELFTESTS}/`)),
    }),
  };
}
