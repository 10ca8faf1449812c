import { loadRules } from "../src/config/rules.js";
import { borrowTree } from "../src/git/repository/repository.js";
import { countResults, timedOut } from "../src/model/test-result.js";
import { readSelftestRules, ruleFor } from "../src/plan/kselftest/rules.js";
import { runSettings } from "../src/plan/kselftest/settings.js";
import { type Collection, KselftestTask, SELFTESTS } from "../src/plan/kselftest/task.js";
import { planSeries } from "../src/plan/plan.js";
import { SourceTree } from "../src/plan/tree.js";
import { TestsBuilder } from "../workers/builders/selftests/builder.js";
import { openMachine } from "../workers/guest/machines.js";
import { Sandbox } from "../workers/sandbox/sandbox.js";
import { kernelsFor } from "../workers/suites/kselftest/kernels.js";
import { isNamedBy, takeStock } from "../workers/suites/kselftest/programs.js";
import { GuestRunner } from "../workers/suites/kselftest/runner.js";
import { defaultCacheFolder } from "../workers/workspace/cache.js";
import { Workbench } from "../workers/workspace/workbench.js";

const PROGRAM_SECONDS = 60;

const [path = ".", ...asked] = process.argv.slice(2);
const { git, tree } = await borrowTree(defaultCacheFolder(), path);
const base = (await tree.resolve("HEAD")) ?? "";
const rules = loadRules([]);
const selftestRules = readSelftestRules(rules);
const changes = [{ path: `${SELFTESTS}/membarrier/Makefile`, status: "modified" as const }];
const patches = [{ commit: base, subject: "Nothing", changes }];
const task = KselftestTask.parse(
  (await planSeries({ git, base, patches, rules, only: ["kselftest"], also: [] })).tasks[0],
);
const { machine } = task;
if (!machine) throw new Error("the kselftest profile has no machine");

const mapped = Object.values(selftestRules.ties)
  .flatMap(({ run }) => run.map((entry) => entry.split(":")))
  .map(([name = "", program]) => ({
    name,
    globs: program ? [program] : ruleFor(selftestRules, name).programs,
  }));

const bench = await Workbench.open(
  { subject: { repository: git.directory, trusted: base, base, patches }, budgetSeconds: 24 * 3600 },
  {
    sandbox: await Sandbox.open(defaultCacheFolder(), { enabled: true }),
    cacheBytes: Number.POSITIVE_INFINITY,
    signal: new AbortController().signal,
    onStage: (stage) => console.error(stage),
  },
);
const kernelFor = kernelsFor(bench, { ...task, machine });
const source = new SourceTree(git, base);

console.log(
  "| Collection | Pass | Fail | Skip | Cases | Seconds | Failing on the base |\n|---|---|---|---|---|---|---|",
);
for (const name of asked.length > 0 ? asked : [...new Set(mapped.map((one) => one.name))].sort()) {
  const rule = ruleFor(selftestRules, name);
  if (rule.needs.hardware || !(await source.has(`${SELFTESTS}/${name}/Makefile`))) continue;
  const run = await runSettings(source, name, { rule, kernel: task.kernel, ties: [] });
  const collection: Collection = { name, role: "tied", touched: [], installs: false, run, lacks: null };
  const builder = await TestsBuilder.open(bench, task.kernel, collection);
  const built = builder.snapshot;
  const tests = await builder.install(built);
  const programs = (await takeStock(built.tree.withFolder(tests), name, run.standalone)).programs.filter(
    (program) =>
      mapped.some((one) => one.name === name && isNamedBy(one.globs, program)) &&
      !isNamedBy(Object.keys(run.exclude), program),
  );
  const kernel = await kernelFor(collection);
  const runner = new GuestRunner(await openMachine(bench, machine, kernel.snapshot.tree), task, 1);
  const guest = { kernel: await kernel.bootable(kernel.snapshot), tests };
  const limits = new Map(programs.map((program) => [`${name}:${program}`, PROGRAM_SECONDS]));
  const { byProgram, failedBoot } = await runner.run(guest, limits, Number.POSITIVE_INFINITY);
  if (failedBoot) throw new Error(`the guest did not start:\n${failedBoot.log}`);

  const observations = [...byProgram.values()].map(({ observation }) => observation);
  const results = observations.flatMap((one) => one.results);
  const whole = results.filter((result) => result.path.length === 1);
  const { pass, fail, skip } = countResults(whole);
  const seconds = Math.round(observations.reduce((sum, one) => sum + one.seconds, 0));
  const failing = whole
    .filter(({ status }) => status === "fail")
    .map((one) => `${one.name.split(":")[1]}${timedOut(one) ? " (time)" : ""}`);
  console.log(
    `| ${[name, pass, fail, skip, results.length - whole.length, seconds, failing.join(", ")].join(" | ")} |`,
  );
  for (const [program, { observation }] of byProgram)
    console.error(`${program}: ${observation.seconds.toFixed(1)} s`);
  for (const log of new Set([...byProgram.values()].map((one) => one.log))) console.error(log);
}
await bench.close();
