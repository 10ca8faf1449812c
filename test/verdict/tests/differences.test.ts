import { describe, expect, it } from "vitest";
import type { Incident, Observation } from "../../../src/model/observation.js";
import { readSourceDiff } from "../../../src/model/source-diff.js";
import { SplatParser } from "../../../src/results/splats.js";
import { SourceChanges } from "../../../src/verdict/source-changes.js";
import { compare } from "../../../src/verdict/tests/compare.js";
import { lookFor, nameOf } from "../../../src/verdict/tests/symptom.js";
import { aRun, aStop } from "../../support/observations.js";

const diffOf = (file: string, ...lines: string[]) =>
  [`diff --git a/${file} b/${file}`, `--- a/${file}`, `+++ b/${file}`, ...lines, ""].join("\n");

/** Each suspect must show on the tip and not on the base, or no boot could confirm it. */
function suspects(base: Observation, tip: Observation, diff = "") {
  const found = compare(base, tip, new SourceChanges(readSourceDiff(diff))).suspects;
  for (const one of found) expect([lookFor(one, base), lookFor(one, tip)]).toEqual(["absent", "present"]);
  return found.map((one) => `${one.difference?.blames === false ? "warns" : "blames"} ${nameOf(one)}`);
}

describe("a test that fails on both sides", () => {
  const failing = (...detail: (string | string[])[]) => {
    const run = aRun({ "a.one": "fail" });
    run.results[0].detail = detail.flat();
    return run;
  };
  const expected = (left: string, { line = 10, value = "1", kind = "EXPECTATION" } = {}) => [
    `# one: ${kind} FAILED at lib/a_kunit.c:${line}`,
    `Expected ${left} == 0, but`,
    `    ${left} == ${value}`,
  ];

  it.each([
    ["at another line", expected("x"), expected("x", { line: 20 })],
    [
      "at another address",
      expected("p", { value: "ffff888001a2b3c0" }),
      expected("p", { value: "ffff888002000000" }),
    ],
    ["with another PID", ["FAIL: child 81 died", "exit=1"], ["FAIL: child 93 died", "exit=1"]],
    ["in fewer checks", [...expected("x"), ...expected("y")], expected("y")],
  ])("is no suspect when it fails %s", (_how, before, after) => {
    expect(suspects(failing(before), failing(after))).toEqual([]);
  });

  it.each([
    ["a further expectation", expected("x"), [...expected("x"), ...expected("y")]],
    ["one expectation more often", expected("x"), [...expected("x"), ...expected("x")]],
    ["an expectation that the base met", expected("x"), expected("y")],
    ["a further check", ["ping [FAIL]", "exit=1"], ["ping [FAIL]", "route [FAIL]", "exit=1"]],
    ["a signal", ["ping [FAIL]", "exit=1"], ["exit=139"]],
    ["a timeout besides", ["ping [FAIL]", "exit=1"], ["ping [FAIL]", "TIMEOUT 180 seconds"]],
  ])("is blamed for %s", (_what, before, after) => {
    expect(suspects(failing(before), failing(after))).toEqual(["blames a.one"]);
  });

  it.each([
    ["sees another value", expected("x"), expected("x", { value: "2" }), ""],
    ["gets past the base's assertion", expected("x", { kind: "ASSERTION" }), expected("y"), ""],
    ["is reworded", expected("x"), expected("y"), diffOf("lib/a_kunit.c")],
    ["gives up for another reason", ["no ring", "exit=1"], ["bad size", "exit=1"], ""],
  ])("only warns when it %s", (_how, before, after, diff) => {
    expect(suspects(failing(before), failing(after), diff)).toEqual(["warns a.one"]);
  });

  it("warns when it hangs where the base crashes", () => {
    expect(suspects(aRun({}, aStop("crash", "a.one")), aRun({}, aStop("hang", "a.one")))).toEqual([
      "warns a.one",
    ]);
  });
});

describe("a splat in a test that has one on the base", () => {
  function warning(name: string, line: number, ...message: string[]) {
    let incident: Incident | undefined;
    const parser = new SplatParser((splat) => {
      incident = {
        kind: "splat",
        group: "a",
        test: "a.one",
        summary: splat.title,
        splat,
        lines: splat.lines,
      };
    });
    const headline = `WARNING: CPU: 0 PID: 7 at lib/a.c:${line} ${name}+0x10/0x20`;
    for (const text of ["------------[ cut here ]------------", ...message, headline]) parser.line(text, "");
    parser.end();
    return incident;
  }
  const printing = (...incidents: Incident[]) => aRun({ "a.one": "pass" }, ...incidents);
  const base = printing(warning("old", 10, "ring 3 is full"));
  const renaming = diffOf("lib/a.c", "@@ -8,3 +8,3 @@", "-static int *old(int a)", "+static int *now(int a)");

  it.each([
    ["at another line and with another number", warning("old", 30, "ring 5 is full"), ""],
    ["in a renamed function", warning("now", 10, "ring 3 is full"), renaming],
    [
      "inlined elsewhere",
      warning("caller", 12, "ring 3 is full"),
      diffOf("lib/a.c", "@@ -2,0 +3,2 @@", "+a", "+b"),
    ],
  ])("is not new %s", (_how, splat, diff) => {
    expect(suspects(base, printing(splat), diff)).toEqual([]);
  });

  it.each([
    [
      "in another function",
      [warning("now", 20, "ring 3 is full")],
      diffOf("lib/a.c", "@@ -10 +9,0 @@", "-\tWARN();"),
      "now",
    ],
    ["with another text", [warning("old", 10, "ring 3 is torn")], "", "old"],
    ["with another text in a renamed function", [warning("now", 10, "torn")], renaming, "now"],
    [
      "from a second statement",
      [warning("old", 10, "ring 3 is full"), warning("old", 14, "ring 3 is full")],
      "",
      "old",
    ],
  ])("is new %s", (_how, splats, diff, name) => {
    expect(suspects(base, printing(...splats), diff)).toEqual([`blames ${name}`]);
  });
});
