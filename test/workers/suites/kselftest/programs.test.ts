import { expect, it } from "vitest";
import { fitting } from "../../../../workers/suites/kselftest/allowance.js";
import type { Inventory } from "../../../../workers/suites/kselftest/inventory.js";
import { choosePrograms as choose } from "../../../../workers/suites/kselftest/programs.js";

const inventory = (programs: string[], mentions: Record<string, string[]> = {}): Inventory => ({
  programs,
  mentions: new Map(Object.entries(mentions).map(([script, words]) => [script, new Set(words)])),
});
const usage = (path: string, ...outputs: string[]) => ({ path, outputs, unbuilt: null });
const choosePrograms = (stock, usages, settings) =>
  choose({ ranked: { all: [], near: [] }, edited: [], outputs: {}, usages, ...stock }, settings);
const NO_RULES = { ties: [], exclude: {} };

it("puts added and touched programs before those that a rule ties, and leaves the rest", () => {
  const base = inventory(["other", "tied", "touched"]);
  const tip = inventory([...base.programs, "added"]);
  const ties = [{ path: "lib/ring.c", programs: ["*", "!o*", "!added"], bears: true, always: true }];

  const { choices } = choosePrograms({ base, tip }, [usage("ring/touched.c", "touched")], {
    ties,
    exclude: {},
  });

  expect(choices).toMatchObject([
    { program: "added", changed: true, covers: [] },
    { program: "touched", changed: true, covers: ["ring/touched.c", "lib/ring.c"] },
    { program: "tied", changed: false, covers: ["lib/ring.c"] },
  ]);
});

it("runs a helper through the scripts that start it", () => {
  const tip = inventory(["run.sh", "other.sh"], { "run.sh": ["common.sh"], "common.sh": ["sender"] });

  const { choices } = choosePrograms({ base: tip, tip }, [usage("ring/sender.c", "sender")], NO_RULES);

  expect(choices.map(({ program }) => program)).toEqual(["run.sh"]);
});

it("tries a library through a few of its many users, and names the others", () => {
  const scripts = Array.from({ length: 9 }, (_, index) => `test${index}.sh`);
  const tip = inventory(scripts, Object.fromEntries(scripts.map((script) => [script, ["lib.sh"]])));

  const { choices, leftOut } = choosePrograms({ base: tip, tip }, [usage("ring/lib.sh")], NO_RULES);

  expect(choices).toHaveLength(6);
  expect([...leftOut.keys()]).toEqual(scripts.slice(6));
});

it("says why a touched program is excluded", () => {
  const tip = inventory(["stress.sh"]);

  const { choices, leftOut } = choosePrograms({ base: tip, tip }, [usage("ring/stress.sh")], {
    ties: [],
    exclude: { "stress*": "it takes an hour" },
  });

  expect(choices).toEqual([]);
  expect(leftOut).toEqual(new Map([["stress.sh", "it takes an hour"]]));
});

it("puts the programs of the nearest sources first, through the script that starts one", () => {
  const tip = inventory(["far", "gso.sh", "named"], { "gso.sh": ["gso"] });
  const [gso, far] = ["ring/gso.c", "ring/far.c"].map((path) => ({ path }));
  const outputs = { "ring/gso.c": ["gso"], "ring/far.c": ["far"] };
  const ties = [["*"], ["named"]].map((programs) => ({
    path: "ring.c",
    programs,
    bears: false,
    always: false,
  }));

  const { choices } = choosePrograms(
    { base: tip, tip, outputs, ranked: { all: [gso, far], near: [gso] } },
    [],
    {
      ties,
      exclude: {},
    },
  );

  expect(choices.map(({ program, wanted, covers }) => [program, wanted, covers])).toEqual([
    ["gso.sh", "near", []],
    ["named", "near", []],
    ["far", "far", []],
  ]);
});

it("runs only the edited group of a runner, and a few groups for a change to what they share", () => {
  const names = Array.from({ length: 8 }, (_, index) => `join.sh/group${index}`);
  const tip = inventory(names);
  const all = names.map((name) => ({ path: "ring/join.sh", uses: [], program: { name } }));
  const chosenIf = (edited) =>
    choosePrograms({ base: tip, tip, edited, ranked: { all, near: [] } }, [usage("ring/join.sh")], NO_RULES)
      .choices;

  expect(chosenIf([names[7]])).toMatchObject([
    { program: names[7], changed: true, covers: ["ring/join.sh"] },
  ]);
  expect(chosenIf([]).map(({ program }) => program)).toEqual(names.slice(0, 6));
});

it("fills the time with what the base's runs show to fit and to work", () => {
  const run = (seconds, status, detail = []) => ({
    secondsHad: seconds,
    observation: { results: [{ path: ["x"], status, detail }] },
  });
  const onBase = new Map(
    Object.entries({
      first: run(6, "pass"),
      long: run(5, "pass"),
      endless: run(1, "fail", ["TIMEOUT 1 seconds"]),
      failing: run(1, "fail"),
      skipping: run(1, "skip"),
    }),
  );
  const programs = [...onBase.keys(), "unknown"];

  expect(fitting(programs, onBase, { wanted: "far", seconds: 10 })).toEqual({
    programs: ["first", "skipping", "unknown"],
    left: 3,
  });
  expect(fitting(programs, onBase, { wanted: "near", seconds: 10 }).programs).toContain("failing");
});
