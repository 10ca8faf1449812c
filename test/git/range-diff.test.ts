import { expect, it } from "vitest";
import { Git } from "../../src/git/git.js";
import { rangeDiff } from "../../src/git/range-diff.js";
import { rangeDiffSummary } from "../../src/reporters/reply/range-diff.js";
import { TestRepository } from "../support/repository.js";

const repository = new TestRepository();
const git = new Git(repository.path);
const base = repository.commit("Start", { "a.c": "a\n" });
const lines = (word: string, count = 20) =>
  Array.from({ length: count }, (_, at) => `${word} ${at}\n`).join("");

function version(...patches: [subject: string, files: object][]) {
  repository.git("checkout", "--quiet", "--detach", base);
  return `${base}..${patches.map(([subject, files]) => repository.commit(subject, files)).at(-1)}`;
}

it("says which patches were changed, added and dropped, also where a change is one line of one", async () => {
  const kept = ["Keep", { "b.c": "1:  1234567 < -:  ------- no summary line\n" }];
  const before = version(["Drop", { "c.c": lines("old") }], kept, ["Fix", { "a.c": "wrong\n" }]);
  const after = version(kept, ["Fix", { "a.c": "right\n" }], ["Add", { "d.c": lines("new") }]);

  const diff = await rangeDiff(git, before, after);

  expect(diff.text).toContain("    -+wrong\n    ++right\n");
  expect(rangeDiffSummary({ version: 1, ...diff })).toEqual([
    "Patches since v1: 1 changed, 1 added, 1 dropped, 1 unchanged",
    "    dropped v1's 1: Drop",
    "    changed 2: Fix",
    "    added   3: Add",
  ]);
});

it("cuts a long range-diff short but not its summary, and gives none for commits that are gone", async () => {
  const long = (word: string) => ({ "a.c": lines("same", 200) + lines(word.repeat(10_000)) });
  const [before, after] = ["x", "y"].map((word) => version(["Long", long(word)], ["Last", { "b.c": "b\n" }]));

  const diff = await rangeDiff(git, before, after);

  expect(diff).toMatchObject({ truncated: true, patches: [{ status: "changed" }, { status: "unchanged" }] });
  expect(diff.text.length).toBeLessThanOrEqual(256 * 1024);
  expect(await rangeDiff(git, `${base}..${"1".repeat(40)}`, after)).toBeNull();
});
