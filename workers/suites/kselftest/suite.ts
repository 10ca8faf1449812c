import { touchedPaths } from "../../../src/model/commit.js";
import { listSome, shellWord } from "../../../src/model/text.js";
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
import { choosePrograms, takeStock } from "./programs.js";

/** The chosen programs of one collection. A scope is programs with blanks between. */
export async function selftestSuite(bench: Workbench, guests: Guests): Promise<Suite> {
  const { task, settings, runner, kernel, tests } = guests.collection;
  const { name } = tests.collection;
  const full = (program: string): string => `${name}:${program}`;
  const base = await takeStock(await guests.installedAt(0), name, settings.standalone);
  const tip = await takeStock(await guests.installedAt(bench.tipStep), name, settings.standalone);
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
  const inKernel = await compiledAmong(tipKernel, paths);
  for (const path of paths.filter((one) => one.startsWith("tools/") || inKernel.includes(one))) {
    const programs = choices.flatMap(({ program, covers }) => (covers.includes(path) ? full(program) : []));
    bench.record({ fact: "file", path, compiled: inKernel.includes(path), tests: programs });
  }
  const wanted = choices.map(({ program, changed }) => ({
    program: full(program),
    changed,
    onBase: base.programs.includes(program),
  }));

  const byHand = (program: string): string =>
    `(cd ${SELFTESTS}/kselftest_install/${name} && ${shellWord(`./${program.slice(name.length + 1)}`)})`;
  const setUp = [...tests.builder.reproduce(true), "# as root, on a kernel built from this tree:"];
  const reproduce = (programs: string[]): string[] => [...setUp, ...programs.map(byHand)];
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
      const runs = wanted.length > 0 ? await runOnBothSides(bench, guests, wanted) : {};
      const programs = Object.keys(runs.tip?.observation.scopes ?? {});
      if (programs.length > 0) bench.record({ fact: "reproduce", commands: reproduce(programs.slice(0, 3)) });
      return runs;
    },
    alone: (program) => program ?? "",
    run: (point, scope) => guests.run(point, scope.split(" ")),
    reproduce: (_scope, symptom) => reproduce([groupOf(symptom) ?? ""].filter(Boolean)),
    locate: (lines) => traceWithSourceLines(tipKernel, lines, task.kernel.crossCompile),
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
