import { expect, it } from "vitest";
import { choosePrograms, type Inventory } from "../../../../workers/suites/kselftest/programs.js";

const inventory = (programs: string[], mentions: Record<string, string[]> = {}): Inventory => ({
  programs,
  mentions: new Map(Object.entries(mentions).map(([script, words]) => [script, new Set(words)])),
});
const usage = (path: string, ...outputs: string[]) => ({ path, outputs, unbuilt: null });
const NO_RULES = { ties: [], exclude: {} };

it("puts added and touched programs before those that a rule ties, and leaves the rest", () => {
  const base = inventory(["other", "tied", "touched"]);
  const tip = inventory([...base.programs, "added"]);
  const ties = [{ path: "lib/ring.c", programs: ["*", "!o*", "!added"], bears: true }];

  const { choices } = choosePrograms({ base, tip }, [usage("ring/touched.c", "touched")], {
    ties,
    exclude: {},
  });

  expect(choices).toEqual([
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
