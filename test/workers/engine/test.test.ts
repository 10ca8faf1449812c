import { describe, expect, it } from "vitest";
import { between } from "../../../src/model/commit.js";
import type { Observation } from "../../../src/model/observation.js";
import { seededRandom } from "../../../workers/suites/kunit/repeats.js";
import { factsFrom, judged, patchesTo } from "../../support/engine.js";
import { aRun, aSplat, aStop } from "../../support/observations.js";

/** What a kernel with some of the patches shows. Null when it does not build. */
type Kernel = (has: (patch: number) => boolean, scope: string) => Observation | null;

const failsIf = (condition: boolean) => (condition ? "fail" : "pass");

/** Investigates eight patches, each to a file of its own. `first` replaces the first boots of base and tip. */
async function study(
  kernel: Kernel,
  {
    quarantined = [] as string[],
    seconds = 0.1,
    tested = [] as string[],
    binary = async (step: number) => `binary ${step}`,
    first = {} as { base?: Observation; tip?: Observation },
  } = {},
) {
  const builds = new Set<number>();
  async function run({ step, restore }, scope: string) {
    builds.add(step);
    const all = kernel((patch) => patch <= step && !restore?.paths.includes(`${patch}.c`), scope);
    const inScope = (group: string | null | undefined) => scope === "*" || group === null || group === scope;
    return (
      all && {
        results: all.results.filter(({ path }) => inScope(path[0])),
        incidents: all.incidents.filter(({ group }) => inScope(group)),
        scopes: Object.fromEntries(Object.entries(all.scopes).filter(([group]) => inScope(group))),
        seconds,
      }
    );
  }
  const { base, tip } = { base: await run({ step: 0 }, "*"), tip: await run({ step: 8 }, "*"), ...first };
  const facts = await factsFrom(
    { run, binary, runAll: async () => ({ base: { observation: base }, tip: { observation: tip } }) },
    {
      listing: { quarantined },
      known: tested.map((path) => ({ fact: "file", path, compiled: true, tests: ["a"] })),
    },
  );
  const outcome = judged(facts);
  const blame = outcome.findings.map(({ kind, name, patch }) => `${kind} ${name} ${patch}`);
  return { ...outcome, blame, builds, facts };
}

describe("bisecting", () => {
  it.each(between(0, 8))("finds patch %i in three builds", async (guilty) => {
    const { blame, builds } = await study((has) => aRun({ "a.one": failsIf(has(guilty)) }));

    expect(blame).toEqual([`test-failure a.one ${guilty}`]);
    expect(builds.size).toBe(2 + 3);
  });

  it("needs two builds when the guilty patch changes a file that the suite tests", async () => {
    const { blame, builds } = await study((has) => aRun({ "a.one": failsIf(has(3)) }), { tested: ["3.c"] });

    expect(blame).toEqual(["test-failure a.one 3"]);
    expect([...builds]).toEqual([0, 8, 2, 3]);
  });

  it.each(between(0, 8))("finds patch %i, whichever patches change the tested files", async (guilty) => {
    for (const tested of [["1.c"], ["8.c"], ["4.c"], ["2.c", "6.c", "7.c"]]) {
      const { blame } = await study((has) => aRun({ "a.one": failsIf(has(guilty)) }), { tested });

      expect(blame).toEqual([`test-failure a.one ${guilty}`]);
    }
  });

  it("keeps each step with its boots", async () => {
    const { findings } = await study((has) =>
      has(4) && !has(5) ? null : aRun({ "a.one": failsIf(has(3)) }),
    );

    expect(findings[0]?.bisection).toEqual([
      { step: 4, result: "skip", seen: [0, 0] },
      { step: 3, result: "bad", seen: [1, 1] },
      { step: 1, result: "good", seen: [0, 4] },
      { step: 2, result: "good", seen: [0, 4] },
    ]);
  });

  it("flags a culprit that leaves the binary unchanged, and does not name it", async () => {
    const { findings, notes } = await study((has) => aRun({ "a.one": failsIf(has(3)) }), {
      binary: async (step) => `binary ${step === 3 ? 2 : step}`,
    });

    expect(findings).toMatchObject([{ patch: null, unchangedBinary: 3, candidates: [1, 2, 4, 5, 6, 7, 8] }]);
    expect(notes).toEqual([expect.stringContaining("ends at patch 3, which leaves the binary unchanged")]);
  });

  it("blames nothing on a lone patch that leaves the binary unchanged", async () => {
    const patches = patchesTo("1.c");
    const run = async ({ step }) => aRun({ "a.one": failsIf(step > 0) });
    const runAll = async () => ({
      base: { observation: await run({ step: 0 }) },
      tip: { observation: await run({ step: 1 }) },
    });

    const outcome = judged(
      await factsFrom({ run, runAll, binary: async () => "same" }, { patches }),
      patches,
    );

    expect(outcome).toMatchObject({ findings: [], changes: { unconfirmed: ["a.one"] } });
  });

  it.each([
    ["a failure that is blamed", { format: "kunit" }, (step) => `binary ${step}`, ["a"]],
    ["a failure that no patch can have caused", { format: "kunit" }, () => "same", []],
    ["a script's failure", { format: "script" }, (step) => `binary ${step}`, []],
  ])("tells later jobs what to leave out after %s", async (_what, listing, binary, expected) => {
    const failing = new Set();
    const run = async ({ step }) => aRun({ "a.one": failsIf(step > 0) });
    const runAll = async () => ({
      base: { observation: await run({ step: 0 }) },
      tip: { observation: await run({ step: 1 }) },
    });

    await factsFrom({ run, runAll, binary }, { patches: patchesTo("1.c"), listing, failing });

    expect([...failing]).toEqual(expected);
  });

  it("says no more than is known, wherever an error cuts the facts off", async () => {
    const { facts } = await study((has) => aRun({ "a.one": failsIf(has(3)) }));

    const known = between(2, facts.length).map((count) => {
      const { findings, changes } = judged(facts.slice(0, count));
      return findings[0]
        ? `${findings[0].patch ?? findings[0].candidates}`
        : `unconfirmed ${changes.unconfirmed}`;
    });

    expect([...new Set(known)]).toEqual(["unconfirmed a.one", "1,2,3,4,5,6,7,8", "1,2,3,4", "3,4", "3"]);
  });

  it("names several culprits, of every kind", async () => {
    const { blame } = await study((has) =>
      aRun(
        {
          "a.one": failsIf(has(2)),
          "a.two": failsIf(has(7)),
          "b.one": "pass",
          ...(!has(3) && { "c.one": "pass" }),
        },
        ...(has(5) ? [aSplat("b.one", "helper")] : []),
        ...(has(3) ? [aStop("hang", "c.one")] : []),
      ),
    );

    expect(blame).toEqual(["test-failure a.one 2", "test-failure a.two 7", "splat helper 5", "hang c.one 3"]);
  });

  it("finds a crash at boot", async () => {
    const { blame } = await study((has) =>
      has(6) ? aRun({}, aStop("crash", null)) : aRun({ "a.one": "pass" }),
    );

    expect(blame).toEqual(["crash boot 6"]);
  });

  it.each([2, 4, 6, 7])("steps round patches 3 to 5, which do not build, to patch %i", async (guilty) => {
    const { blame } = await study((has) =>
      has(3) && !has(6) ? null : aRun({ "a.one": failsIf(has(guilty)) }),
    );

    expect(blame).toEqual([`test-failure a.one ${guilty}`]);
  });

  it("lists the candidates when neither of two patches builds without the other", async () => {
    const { findings } = await study((has) =>
      has(3) === has(4) ? aRun({ "a.one": failsIf(has(4)) }) : null,
    );

    expect(findings).toMatchObject([{ patch: null, candidates: [3, 4] }]);
  });

  it("blames the patch that broke a test, and not the one that then renamed its suite", async () => {
    const { blame } = await study((has) => aRun({ [has(6) ? "new.one" : "old.one"]: failsIf(has(2)) }));

    expect(blame).toEqual(["test-failure new.one 2"]);
  });
});

describe("confirming", () => {
  const unlucky = { base: aRun({ "a.one": "pass" }), tip: aRun({ "a.one": "fail" }) };

  it("lists a flaky test, and neither blames nor credits the series", async () => {
    const random = seededRandom(1);
    for (let run = 0; run < 200; run++) {
      const first = run % 2 ? unlucky : { base: unlucky.tip, tip: unlucky.base };
      const { blame, changes } = await study(() => aRun({ "a.one": failsIf(random() < 0.5) }), { first });

      expect({ blame, ...changes }).toMatchObject({
        blame: [],
        fixed: [],
        flaky: ["a.one"],
        unconfirmed: [],
      });
    }
  });

  it("does not blame a series for renaming a flaky test", async () => {
    const random = seededRandom(2);
    const { blame, changes } = await study(
      (has) => aRun({ [has(1) ? "a.one" : "old.one"]: failsIf(random() < 0.5) }),
      {
        first: { base: aRun({ "old.one": "pass" }), tip: unlucky.tip },
      },
    );

    expect([blame, changes.flaky]).toEqual([[], ["a.one"]]);
  });

  it("blames a race that a patch brings in", async () => {
    const random = seededRandom(3);
    const { blame, findings } = await study((has) => aRun({ "a.one": failsIf(has(3) && random() < 0.5) }), {
      first: unlucky,
    });

    expect(blame).toEqual(["test-failure a.one 3"]);
    expect(findings[0]?.confirmation).toMatch(/^16 of \d+ boots with the series, 0 of \d+ without/);
  });

  it("leaves such a race unconfirmed when boots are slow", async () => {
    const random = seededRandom(3);
    const { blame, changes } = await study((has) => aRun({ "a.one": failsIf(has(3) && random() < 0.5) }), {
      first: unlucky,
      seconds: 30,
    });

    expect([blame, changes.flaky, changes.unconfirmed]).toEqual([[], [], ["a.one"]]);
  });

  it("does not trust the base's one remembered pass", async () => {
    const { blame, changes } = await study(() => unlucky.tip, { first: unlucky });

    expect([blame, changes.alreadyFailing]).toEqual([[], ["a.one"]]);
  });

  it("keeps a test in its first order when it passes alone", async () => {
    const { findings } = await study((has, scope) => aRun({ "a.one": failsIf(has(4) && scope === "*") }));

    expect(findings).toMatchObject([{ patch: 4, reproduce: ["*"] }]);
  });

  it("blames nobody for a failure that the base's crash hid", async () => {
    const { blame, changes } = await study((has) =>
      has(1) ? aRun({ "a.one": "pass", "a.two": "fail" }) : aRun({}, aStop("crash", "a.one")),
    );

    expect([blame, changes.fixed, changes.unconfirmed]).toEqual([[], ["a.one"], ["a.two"]]);
  });

  it("blames a series that breaks a quarantined test in every boot, and counts no flake", async () => {
    const { blame, changes } = await study((has) => aRun({ "a.one": failsIf(has(2)) }), {
      quarantined: ["a.one"],
    });

    expect([blame, changes.flaky]).toEqual([["test-failure a.one 2"], []]);
  });

  it.each([[[]], [["a.one"]]])(
    "does not trust the base's one remembered failure, with %j in quarantine",
    async (quarantined) => {
      const random = seededRandom(4);
      const { blame, changes } = await study((has) => aRun({ "a.one": failsIf(has(2) || random() < 0.4) }), {
        first: { base: unlucky.tip },
        quarantined,
      });

      expect([blame, changes.flaky, changes.alreadyFailing]).toEqual([["test-failure a.one 2"], [], []]);
    },
  );

  it("gives the counts of a failure that never comes again, and does not call it flaky", async () => {
    const { changes, suspects } = await study(() => unlucky.base, { first: unlucky });

    expect(changes).toMatchObject({ flaky: [], unconfirmed: ["a.one"] });
    expect(suspects).toMatchObject([
      { counts: "seen once, then in 0 of 60 boots with the series, 0 of 60 without" },
    ]);
  });

  it("blames a test that the series breaks behind others, although it fails alone on both sides", async () => {
    const { blame } = await study((has, scope) => aRun({ "a.one": failsIf(has(4) || scope !== "*") }));

    expect(blame).toEqual(["test-failure a.one 4"]);
  });

  it("does not let the base's crash in one test excuse another in the next", async () => {
    const { changes } = await study((has) =>
      has(1) ? aRun({ "a.one": "pass" }, aStop("hang", "a.two")) : aRun({}, aStop("crash", "a.one")),
    );

    expect(changes).toMatchObject({ alreadyFailing: [], unconfirmed: ["a.two"] });
  });
});
