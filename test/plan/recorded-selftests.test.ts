import { expect, it } from "vitest";
import { loadRules } from "../../src/config/rules.js";
import { Git } from "../../src/git/git.js";
import { planMeasurements } from "../../src/plan/warming.js";
import { aRecord, recordsOf } from "../support/base-coverage.js";
import { TestRepository } from "../support/repository.js";
import { SmallTree } from "./small-tree.js";

const S = "tools/testing/selftests";
const TIED = ["one", "two", "three", "four", "five", "six", "seven"];
const selftests = (...names: string[]) => ({
  [`${S}/Makefile`]: names.map((name) => `TARGETS += ${name}\n`).join(""),
  ...Object.fromEntries(names.map((name) => [`${S}/${name}/Makefile`, "include ../lib.mk\n"])),
});
const source = (value: number, names = ["rare", "common"]) =>
  names.map((name) => `int ${name}(void)\n{\n\treturn ${value};\n}\n`).join("");

const tree = new SmallTree({
  ...selftests(...TIED, "bpf", "futex", "mm", "timens", "tpm2"),
  MAINTAINERS: `IDLE\nF:\tlib/idle.c\n${TIED.map((name) => `F:\t${S}/${name}/\n`).join("")}`,
  "lib/ring.c": source(1),
  "lib/idle.c": source(1),
});

/** `ran` has, by collection and function of the file, the programs that ran it. */
async function plan(ran, { path = "lib/ring.c", commit = tree.base, seconds = {}, more = {} } = {}) {
  const records = Object.entries(ran).map(([collection, functions]) =>
    aRecord(commit, { [path]: functions }, { collection, seconds }),
  );
  const options = { only: ["kselftest"], coverage: await recordsOf(...records) };
  const [task] = (await tree.plan([{ [path]: source(2), ...more }], options)).tasks;
  const running = (task?.collections ?? []).filter(({ run }) => run);
  const programs = running.flatMap(({ name, run }) => run.ties.map((tie) => `${name}:${tie.programs}`));
  return { ...task, running, programs };
}

it("runs the program that ran a changed function, whatever its folder, and says why", async () => {
  const { running, reasons } = await plan({ timens: { rare: ["clock"], unchanged: ["exec"] } });

  expect(running.map(({ name, run }) => [name, run.ties])).toEqual([
    ["timens", [{ path: "lib/ring.c", programs: ["clock"], bears: true, always: false, recorded: true }]],
  ]);
  expect(reasons).toEqual(["Runs timens, since clock ran rare() on the base."]);
});

it("takes an older record as a hint, but not for a collection that is gone or needs hardware", async () => {
  const ran = { gone: { rare: ["a"] }, tpm2: { rare: ["b"] }, mm: { rare: ["c"] } };

  const { reasons } = await plan(ran, { commit: "1".repeat(40) });

  expect(reasons).toEqual(["Runs mm, since c ran rare() on another base."]);
});

it("tries a function that everything runs through a few quick programs of a collection that runs anyway", async () => {
  const common = ["slow", "a", "b", "c"];
  const ran = { bpf: { common }, futex: { common }, mm: { common: [...common, "own"], rare: ["own"] } };

  const { programs } = await plan(ran, { seconds: { slow: 30, c: 2, own: 60 } });

  expect(programs).toEqual(["mm:own", "mm:a", "mm:b"]);
});

it("does not build another kernel for what the usual one can run", async () => {
  const common = ["a", "b"];

  const { programs } = await plan({ bpf: { common }, timens: { common } });

  expect(programs).toEqual(["timens:a", "timens:b"]);
});

it("adds to the collections that the tree suggests, and crowds none out", async () => {
  const namesOf = ({ running }) => running.map(({ name }) => name);
  const without = namesOf(await plan({}, { path: "lib/idle.c" }));
  const crowdedOut = TIED.find((name) => !without.includes(name));

  const withRecords = await plan(
    { mm: { rare: ["a"] }, [crowdedOut]: { common: ["b"] } },
    { path: "lib/idle.c" },
  );

  expect(without).toHaveLength(6);
  expect(namesOf(withRecords)).toEqual(["mm", crowdedOut, ...without]);
});

it("still runs the rest of a collection that the series changes along with the kernel", async () => {
  const { programs } = await plan({ mm: { rare: ["a"] } }, { more: { [`${S}/mm/new.c`]: "" } });

  expect(programs).toEqual(["mm:a", "mm:*"]);
});

it("plans a base's records: KUnit's, then each collection that the guest can run, of the chosen profiles", async () => {
  const repository = new TestRepository();
  const base = repository.commit("Base", selftests("bpf", "mm", "tpm2"));
  const input = { git: new Git(repository.path), base, rules: loadRules([]), also: [] };
  const planned = async (only) =>
    (await planMeasurements({ ...input, only })).map(({ profile, task }) =>
      [profile, ...(task.collections ?? []).map(({ name }) => name), ...Object.keys(task.kernels ?? {})].join(
        " ",
      ),
    );

  expect(await planned(null)).toEqual(["kunit", "kselftest bpf bpf", "kselftest mm core"]);
  expect(await planned(["kunit", "kunit-debug", "compile"])).toEqual(["kunit"]);
});
