import { describe, expect, it } from "vitest";
import type { Observation } from "../../../src/model/observation.js";
import { readSourceDiff } from "../../../src/model/source-diff.js";
import { SourceChanges } from "../../../src/verdict/source-changes.js";
import { compare } from "../../../src/verdict/tests/compare.js";
import { nameOf } from "../../../src/verdict/tests/symptom.js";
import { aRun, aSplat, aStop } from "../../support/observations.js";

/** Only what differs. */
function differences(base: Observation, tip: Observation) {
  const { suspects, fixes, changes } = compare(base, tip, new SourceChanges(readSourceDiff("")));
  const all = { suspects: suspects.map(nameOf), fixes: fixes.map(nameOf), ...changes };
  return Object.fromEntries(Object.entries(all).filter(([, names]) => names.length > 0));
}

describe("results", () => {
  it("are each sorted by how they changed", () => {
    const base = aRun({
      "a.gone": "pass",
      "a.broken": "pass",
      "a.fixed": "fail",
      "a.old": "fail",
      "a.off": "pass",
    });
    const tip = aRun({
      "a.broken": "fail",
      "a.fixed": "pass",
      "a.old": "fail",
      "a.off": "skip",
      "a.new": "pass",
    });

    expect(differences(base, tip)).toEqual({
      suspects: ["a.broken"],
      fixes: ["a.fixed"],
      added: ["a.new"],
      removed: ["a.gone"],
      newlySkipped: ["a.off"],
      alreadyFailing: ["a.old"],
    });
  });

  it("make a suspect of a new test that fails", () => {
    expect(differences(aRun({}), aRun({ "a.new": "fail" }))).toEqual({
      suspects: ["a.new"],
      added: ["a.new"],
    });
  });

  it.each([
    ["suite", "old.one", "new.one"],
    ["case", "a.old", "a.new"],
    ["case with parameters", "a.old.zero", "a.new.zero"],
    ["suite and its cases", "old.old_one", "new.new_one"],
  ])("of a renamed %s are neither removed nor newly failing", (_what, before, after) => {
    expect(differences(aRun({ [before]: "fail" }), aRun({ [after]: "fail" }))).toEqual({
      alreadyFailing: [after],
    });
  });

  it.each([
    ["pass", "a.new", 1],
    ["fail", "a.old: line 7", 0],
  ])("that %s as %s count as %i renamed", (status, name, renamed) => {
    const source = new SourceChanges(readSourceDiff(""));

    expect(compare(aRun({ "a.old": "pass" }), aRun({ [name]: status }), source)).toMatchObject({ renamed });
  });

  it("of a case that gained parameters are not removed", () => {
    const tip = aRun({ "a.one.zero": "pass", "a.one.ten": "pass" });

    expect(differences(aRun({ "a.one": "pass" }), tip).removed).toBeUndefined();
  });

  it("of a suite that now skips as a whole are not removed", () => {
    const base = aRun({ "a.one": "pass", "a.two": "pass" });

    expect(differences(base, aRun({ a: "skip" }))).toEqual({ newlySkipped: ["a"] });
  });
});

describe("a crash", () => {
  const whole = aRun({ "a.one": "pass", "a.two": "pass", "b.one": "pass" });
  const crashing = aRun({ "b.one": "pass" }, aStop("crash", "a.one"));

  it("removes none of the tests behind it", () => {
    expect(differences(whole, crashing)).toEqual({ suspects: ["a.one"] });
    expect(differences(whole, aRun({}, aStop("crash", null)))).toEqual({ suspects: ["boot"] });
  });

  it("that the series fixes adds no tests", () => {
    expect(differences(crashing, whole)).toEqual({ fixes: ["a.one"] });
  });

  it("that the base has is not new, even once its suite is renamed", () => {
    const renamed = aRun({ "b.one": "pass" }, aStop("crash", "c.one"));

    expect(differences(crashing, crashing)).toEqual({ alreadyFailing: ["a.one"] });
    expect(differences(crashing, renamed)).toEqual({ alreadyFailing: ["c.one"] });
  });
});

describe("a splat", () => {
  const passing = { "a.one": "pass" } as const;

  it("is a suspect although every test passes, unless the base prints it", () => {
    const base = aRun(passing, aSplat(null, "old"));

    expect(differences(base, aRun(passing, aSplat(null, "old"), aSplat("a.one", "new")))).toEqual({
      suspects: ["new"],
    });
  });

  it("is on purpose when it is a mere warning, in a new test that passes", () => {
    const tip = (kind: "warning" | "kasan") =>
      aRun({ ...passing, "a.new": "pass" }, aSplat("a.new", "check", kind));

    expect(differences(aRun(passing), tip("warning")).suspects).toBeUndefined();
    expect(differences(aRun(passing), tip("kasan")).suspects).toEqual(["check"]);
  });
});
