import { readdirSync, rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { readCheckInput } from "../../src/cli/check-input.js";
import { borrowTree } from "../../src/git/repository/repository.js";
import { run } from "../git/clone.js";
import { kernel } from "../git/series.js";
import { scratchFolder } from "../support/scratch.js";

/** Each run is "COMMITS: OPTIONS", made on the root a minute after the one before. */
function folderAfter(...runs: string[]) {
  const { repository, root } = kernel();
  const folder = scratchFolder();
  for (const [index, words] of runs.entries()) {
    const [names = "", options = ""] = words.split(":");
    repository.git("reset", "--quiet", "--hard", root);
    for (const name of names.split(" ")) run(repository, `commit ${name}`);
    const flags = options.replace("ROOT", root).split(" ").filter(Boolean);
    const written = repository.git("format-patch", "-o", folder, ...flags, root).split("\n");
    for (const file of written) utimesSync(file, 0, 1000 + 60 * index);
  }
  const read = async () => {
    const repositories = await borrowTree(scratchFolder(), repository.path);
    const { submission, tested } = await readCheckInput({
      ...repositories,
      input: folder,
      base: undefined,
      inbox: "",
    });
    return {
      ...tested,
      ...submission.content,
      subjects: submission.content.patches.map(({ subject }) => subject).join(" "),
    };
  };
  const copy = () => {
    for (const name of readdirSync(folder)) utimesSync(join(folder, name), 0, 5000);
  };
  return { repository, root, folder, read, copy };
}

it.each([
  ["v1 beside a retitled v2", ["a b", "c b: -v2"], "c b", 2],
  ["a shorter run", ["a b c", "a b"], "a b", 1],
  ["a shorter run with other titles", ["a b c", "d e"], "d e", 3],
  ["a run of one patch", ["a b", "a"], "a", 1],
  ["a retitled patch", ["a b", "z b"], "z b", 1],
  ["a retitled single patch", ["z", "a"], "a", 1],
  ["a reordered series", ["a b", "b a"], "b a", 2],
  ["a shorter run without numbers", ["a b c: -N", "a b: -N"], "a b", 1],
  ["a shorter, threaded run", ["a b c: --thread --cover-letter", "d b: --thread --cover-letter"], "d b", 2],
  ["one run", ["a b: --cover-letter"], "a b", 0],
])("takes the latest run from a folder with %s, also from a copy", async (name, runs, subjects, stale) => {
  const { read, copy } = folderAfter(...runs);

  expect(await read()).toMatchObject({ subjects, leftOut: { length: stale } });
  // A copy shows no sign of an older run that had no numbers.
  if (!name.includes("without numbers")) copy();
  expect((await read()).subjects).toBe(subjects);
});

it("takes no base from the cover letter of an earlier run", async () => {
  const { read } = folderAfter("a b: --cover-letter --base=ROOT", "c b");

  expect(await read()).toMatchObject({
    hints: { baseCommit: null },
    summary: 'v1 of "c" (2 patches), without 0000-cover-letter.patch, 0001-a.patch from an earlier run',
  });
});

it("does not fall back on v1 when v2 lacks a part", async () => {
  const { read, folder } = folderAfter("a b", "a b: -v2");
  rmSync(join(folder, "v2-0002-b.patch"));

  await expect(read()).rejects.toThrow("lacks part 2 of 2");
});

it("stops when a lower version was written last", async () => {
  await expect(folderAfter("a: -v2", "b").read()).rejects.toThrow("a lower version was written after v2");
});

it("stops when neither the files' times nor the branch tell the runs apart", async () => {
  const { repository, root, read, copy } = folderAfter("a b", "z b");
  copy();
  repository.git("reset", "--quiet", "--hard", root);

  await expect(read()).rejects.toThrow(/several runs of git format-patch .*: remove the old files/);
});

it("stops when the newest file is not the one that the branch has", async () => {
  const { folder, read } = folderAfter("z", "a");
  utimesSync(join(folder, "0001-z.patch"), 0, 9000);

  await expect(read()).rejects.toThrow("it is not clear which is the latest");
});
