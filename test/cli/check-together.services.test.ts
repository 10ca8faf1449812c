import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { testedby } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";
import { standinCheck } from "../support/standin-check.js";
import { type Edit, HARMLESS } from "../support/standin-tree.js";

const { tree, env } = standinCheck();
const folder = scratchFolder();
const check = (...args: string[]) =>
  testedby(["check", "--tree", tree.path, "--only", "kunit", ...args], { env });

function saved(subject: string, edit: Edit) {
  tree.edit(subject, edit);
  const file = join(folder, `${subject}.mbox`);
  writeFileSync(file, tree.mbox(tree.base));
  tree.git("reset", "--quiet", "--hard", tree.base);
  return file;
}

it("names the two series that conflict, and still finds what the others break together", async () => {
  const files = [
    saved("Double by adding", HARMLESS),
    saved("Double by shifting", ["lib/math.c", "a * 2", "a << 1"]),
    saved("Use the spare value", ["lib/text.c", "return length;", "return length + spare_value();"]),
    saved("Spare one", ["lib/spare.c", "return 0;", "return 1;"]),
  ];

  const { stdout, status } = await check(...files, "--json");

  const { series, findings, reason, verdict } = JSON.parse(stdout);
  expect([verdict, status]).toEqual(["not-applied", 1]);
  expect(reason).toMatch(
    /^"Double by shifting" conflicts with "Double by adding" in lib\/math.c; .*length_test/,
  );
  expect(series.map(({ patch }) => patch)).toEqual([1, null, 2, 3]);
  expect(series[1].conflictsWith).toEqual([series[0].id]);
  expect(findings).toMatchObject([
    { kind: "conflict", name: "lib/math.c", patch: null },
    { kind: "test-failure", name: "text.length_test", patch: 3 },
  ]);
});

it("takes, of the inputs' own bases, the newest that holds none of the series", async () => {
  const file = saved("Spare two", ["lib/spare.c", "return 0;", "return 2;"]);
  const newer = tree.commit("Add a note", { NOTE: "" });
  const first = tree.edit("Double by adding", HARMLESS);
  tree.edit("Swap the terms", ["lib/math.c", "a + b", "b + a"]);

  const { stdout } = await check(file, `${newer}..${first}`, `${first}..HEAD`, "--plan", "--json");

  const { base, patches } = JSON.parse(stdout);
  expect(base.commit).toBe(newer);
  expect(patches.map(({ subject }) => subject)).toEqual(["Spare two", "Double by adding", "Swap the terms"]);
});
