import { touchedPaths } from "../../../src/model/commit.js";
import type { MachineSpec } from "../../../src/model/kernel.js";
import { listSome, shellWord } from "../../../src/model/text.js";
import { type KselftestTask, type RunSettings, SELFTESTS } from "../../../src/plan/kselftest/task.js";
import { hasPassed } from "../../../src/verdict/tests/suite.js";
import { groupOf } from "../../../src/verdict/tests/symptom.js";
import { compiledAmong } from "../../builders/kbuild/compiled.js";
import { binaryOf } from "../../builders/kernel.js";
import type { BuiltCollection } from "../../builders/selftests/collection.js";
import type { Suite } from "../../engine/suite.js";
import { traceWithSourceLines } from "../../guest/source-lines.js";
import type { Tree } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";
import { runOnBothSides } from "./first-runs.js";
import { Guests } from "./guests.js";
import type { Kernel } from "./kernels.js";
import { choosePrograms, takeStock } from "./programs.js";
import type { GuestRunner } from "./runner.js";

export interface CollectionRun {
  task: KselftestTask & { machine: MachineSpec };
  settings: RunSettings;
  runner: GuestRunner;
  kernel: Kernel;
  tests: BuiltCollection;
  /** Its share of the job's time, confirming included. */
  seconds: number;
}

/** The chosen programs of one collection. A scope is programs with blanks between. */
export async function selftestSuite(bench: Workbench, run: CollectionRun): Promise<Suite> {
  const { task, settings, runner, kernel, tests } = run;
  const { name } = tests.collection;
  const guests = new Guests(runner, kernel, tests);
  const full = (program: string): string => `${name}:${program}`;
  const installedAt = async (step: number): Promise<{ tree: Tree; path: string }> => {
    const build = await tests.builds.at({ step });
    return build.tree.withFolder(await guests.installed(build));
  };
  const base = await takeStock(await installedAt(0), name, settings.standalone);
  const tip = await takeStock(await installedAt(bench.tipStep), name, settings.standalone);
  const isWhole = (await tests.builds.tip()).value.failure === null;
  const { tree: tipKernel } = await kernel.builds.tip();

  const { choices, leftOut } = choosePrograms({ base, tip }, tests.usages, settings);
  for (const reason of new Set(leftOut.values())) {
    const programs = [...leftOut].filter(([, why]) => why === reason).map(([program]) => full(program));
    bench.gap("excluded", listSome(programs, 2), reason);
  }
  if (choices.length + leftOut.size === 0)
    bench.gap("excluded", `The ${name} selftests`, "they list no program that uses the change");
  const paths = [...new Set(choices.flatMap(({ covers }) => covers))];
  const inKernel = await compiledAmong(
    tipKernel,
    paths.filter((path) => !path.startsWith("tools/")),
  );
  for (const path of paths.filter((one) => one.startsWith("tools/") || inKernel.includes(one))) {
    const programs = choices
      .filter(({ covers }) => covers.includes(path))
      .map(({ program }) => full(program));
    bench.record({ fact: "file", path, compiled: inKernel.includes(path), tests: programs });
  }
  const wanted = choices.map(({ program, changed }) => ({
    program: full(program),
    changed,
    onBase: base.programs.includes(program),
  }));

  const reproduce = (programs: string[]): string[] => [
    ...tests.builder.reproduce(true),
    "# as root, on a kernel built from this tree:",
    ...programs.map(
      (program) =>
        `(cd ${SELFTESTS}/kselftest_install/${name} && ${shellWord(`./${program.slice(name.length + 1)}`)})`,
    ),
  ];
  return {
    parallel: runner.parallel,
    list: () => ({
      suite: name,
      format: "kselftest",
      target: { ...kernel.builds.builder.target, guestRoot: task.rootfs ?? undefined },
      listed: { base: base.programs.map(full), ...(isWhole && { tip: tip.programs.map(full) }) },
      quarantined: task.quarantined,
      selfContained: settings.selfContained,
    }),
    async runAll(): ReturnType<Suite["runAll"]> {
      const runs = wanted.length > 0 ? await runOnBothSides(bench, guests, run, wanted) : {};
      const programs = Object.keys(runs.tip?.observation.scopes ?? {});
      if (programs.length > 0) bench.record({ fact: "reproduce", commands: reproduce(programs.slice(0, 3)) });
      return runs;
    },
    alone: (program) => program ?? "",
    run: (point, scope) => guests.run(point, scope.split(" ")),
    reproduce: (_scope, symptom) => reproduce([groupOf(symptom) ?? ""].filter(Boolean)),
    locate: (lines) => traceWithSourceLines(tipKernel, lines, task.kernel.crossCompile),
    async binary(step): Promise<string> {
      const { tree, path } = await installedAt(step);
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
