import { expect, it } from "vitest";
import { z } from "zod";
import { parseYaml } from "../../src/config/load.js";
import { checkDefaultTrees, listBaseSettings, treeSettings } from "../../src/config/sections/trees.js";

const Settings = z
  .strictObject({ ...treeSettings, lists: z.array(z.strictObject(listBaseSettings)).default([]) })
  .superRefine(checkDefaultTrees);
const read = (yaml: string) => parseYaml(Settings, yaml, "/etc/testedby/bot.yaml");

it("needs only a tree's name and place", () => {
  expect(read("trees: [{ name: linux, path: linux }]").trees).toMatchObject([
    { path: "/etc/testedby/linux", branches: [{ name: "HEAD" }], fetchEvery: 900 },
  ]);
});

it.each([
  ["trees: [{ name: a }]", "give either url or path"],
  ["trees: [{ name: a, url: /srv/linux }]", "goes under path"],
  ["trees: [{ name: a, url: 'https://me:secret@example.org/a' }]", "leave the password out"],
  ["trees: [{ name: a, path: a, branches: ['--all'] }]", "write a branch's name"],
  ["trees: [{ name: a, path: a, branches: [6.10] }]", "in quotes"],
  ["trees: [{ name: a, path: a }, { name: a, path: b }]", "trees[1].name: another tree has this name"],
  ["trees: [{ name: a, path: a, branches: [main] }]\nlists: [{ defaultTree: b }]", "write one of a, a/main"],
])("refuses %s", (yaml, fix) => {
  expect(() => read(yaml)).toThrow(fix);
});
