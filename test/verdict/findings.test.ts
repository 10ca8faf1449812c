import { expect, it } from "vitest";
import { mergeCoverage, mergeFindings, notCompiledFindings } from "../../src/verdict/findings.js";

const found = (profile, summary, fields = {}) => ({
  kind: "build-error",
  name: "lib/ring.c",
  patch: 1,
  profiles: [profile],
  summary,
  evidence: [],
  location: { file: "lib/ring.c", line: 7 },
  reproduce: [profile],
  ...fields,
});

it("makes one finding of what several builds saw, with the commands of the smallest that fails", () => {
  const merged = mergeFindings([
    found("all", "'x' undeclared", { configSize: 14000 }),
    found("tiny-warns", "x is odd", { configSize: 100, kind: "build-warning" }),
    found("small", "'x' undeclared", { configSize: 500 }),
    found("clang", "use of undeclared identifier 'x'", { configSize: 14000 }),
  ]);

  expect(merged).toMatchObject([{ kind: "build-error", reproduce: ["small"], configSize: 500 }]);
  expect(merged[0].profiles.toSorted()).toEqual(["all", "clang", "small", "tiny-warns"]);
});

it("takes the linker's and modpost's words on one symbol for one fault, and another symbol's for another", () => {
  const about = (name) => ({ name, location: undefined });
  const merged = mergeFindings([
    found("link", "undefined reference to `__udivdi3'", about("__udivdi3")),
    found("link", '"__udivdi3" [lib/ring.ko] undefined!', about("__udivdi3")),
    found("link", '"ring_pop" [lib/ring.ko] undefined!', about("ring_pop")),
  ]);

  expect(merged.map(({ name }) => name)).toEqual(["__udivdi3", "ring_pop"]);
});

it("takes a section mismatch in vmlinux and in a module for one fault", () => {
  const mismatch = (module, target) =>
    found(module, `${module}: section mismatch in reference: ring_pop (section: .text) -> ${target}`, {
      kind: "build-warning",
      name: "ring_pop",
      location: undefined,
    });
  const merged = mergeFindings([
    mismatch("vmlinux", "a"),
    mismatch("lib/ring", "a"),
    mismatch("vmlinux", "b"),
  ]);

  expect(merged.map(({ profiles }) => profiles)).toEqual([["vmlinux", "lib/ring"], ["vmlinux"]]);
});

it("names the changed lines that every build left out", () => {
  const path = "lib/ring.c";
  const plan = { code: [{ path, uncompilable: null }] };
  const patches = [{ changes: [] }, { changes: [{ path }] }];
  const findings = (...builds) => {
    const outcomes = builds.map((unreached) => ({
      coverage: [{ path, compiled: true, tests: [], unreached }],
    }));
    return notCompiledFindings(plan, mergeCoverage(plan, outcomes), patches);
  };

  expect(findings([3, 4, 5, 9, 20], undefined, [3, 4, 5, 9, 12])).toMatchObject([
    { patch: 2, summary: "the preprocessor left out the changed lines 3-5, 9 in every build" },
  ]);
  expect(findings([3], [9])).toEqual([]);
});
