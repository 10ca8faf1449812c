import { join } from "node:path";
import { expect, it } from "vitest";
import type { Git } from "../../../../src/git/git.js";
import { borrowTree } from "../../../../src/git/repository/repository.js";
import { type Build, type BuildGoal, buildBase, buildOn } from "../../../../workers/builders/kbuild/build.js";
import { Sandbox } from "../../../../workers/sandbox/sandbox.js";
import { defaultCacheFolder } from "../../../../workers/workspace/cache.js";
import { sourceSnapshot } from "../../../../workers/workspace/snapshots.js";
import { kernelTree } from "../../../support/kernel-tree.js";
import { scratchFolder } from "../../../support/scratch.js";
import { onWorkbench } from "../../../support/workbench.js";

/** Texts by their path from the folder under test; null deletes. */
type Files = Record<string, string | null>;

const FOLDER = "lib/warm";
const GOAL: BuildGoal = {
  spec: { arch: "um", crossCompile: "", compiler: "gcc", start: null, options: {} },
  targets: [`${FOLDER}/`],
};

const source = (value: string, header = "") => `${header && `#include "${header}"\n`}int value = ${value};\n`;
const kconfig = (value: number) => `config WARM\n\tint "Warm"\n\tdefault ${value}\n`;
const makefile = (flag: number) => `obj-y += header.o option.o flag.o generated.o shadowed.o
obj-y += $(notdir $(patsubst %.c,%.o,$(wildcard $(src)/file-*.c)))
CFLAGS_flag.o := -DVALUE=${flag}
CFLAGS_shadowed.o := -I$(src)/far
$(obj)/generated.o: $(obj)/table.h
$(obj)/table.h: $(src)/table.txt
\t@cp $< $@
`;

const BASE: Files = {
  Kconfig: kconfig(1),
  Makefile: makefile(1),
  "header.c": source("VALUE", "header.h"),
  "header.h": "#define VALUE 1\n",
  "option.c": source("CONFIG_WARM"),
  "flag.c": source("VALUE"),
  "generated.c": source("VALUE", "table.h"),
  "table.txt": "#define VALUE 1\n",
  "shadowed.c": source("VALUE", "shadow.h"),
  "far/shadow.h": "#define VALUE 1\n",
  "file-deleted.c": source("1"),
  "file-old.c": source("1"),
};

/** Each step changes objects that no other does, so one clean build of the last speaks for them all. */
const STEPS: [kind: string, objects: string[], files: Files][] = [
  ["a header", ["header.o"], { "header.h": "#define VALUE 2\n" }],
  ["a Kconfig file", ["option.o"], { Kconfig: kconfig(2) }],
  ["a makefile", ["flag.o"], { Makefile: makefile(2) }],
  ["a generated header", ["generated.o"], { "table.txt": "#define VALUE 2\n" }],
  ["a header that shadows another", ["shadowed.o"], { "shadow.h": "#define VALUE 2\n" }],
  ["a new file", ["file-new.o"], { "file-new.c": source("2") }],
  ["a deleted file", ["file-deleted.o"], { "file-deleted.c": null }],
  ["a renamed file", ["file-old.o", "file-renamed.o"], { "file-old.c": null, "file-renamed.c": source("1") }],
];

/** The same commit on every run, so the cache gains one snapshot and no more. */
async function commit(git: Git, parent: string, files: Files) {
  const identity = ["AUTHOR", "COMMITTER"].flatMap((role) => [
    [`GIT_${role}_NAME`, "Sample Contributor"],
    [`GIT_${role}_EMAIL`, "contributor@example.org"],
    [`GIT_${role}_DATE`, "@0 +0000"],
  ]);
  const env = { ...Object.fromEntries(identity), GIT_INDEX_FILE: join(scratchFolder(), "index") };
  let input = "";
  for (const [name, text] of Object.entries(files)) {
    const blob =
      text === null ? "0".repeat(40) : await git.text(["hash-object", "-w", "--stdin"], { input: text });
    input += `${text === null ? 0 : 100644} ${blob}\t${join(FOLDER, name)}\n`;
  }
  await git.bytes(["read-tree", parent], { env });
  await git.bytes(["update-index", "--index-info"], { env, input });
  return git.text(["commit-tree", "-p", parent, "-m", "Change", await git.text(["write-tree"], { env })], {
    env,
  });
}

/** The digest of each object that would be linked. */
async function objectsOf({ tree, value }: Build) {
  expect(value.ok, value.log).toBe(true);
  const sums = await tree.shell('cd ".build/$1"; ar t built-in.a | xargs sha256sum', [FOLDER]);
  return Object.fromEntries([...sums.matchAll(/(\w+) +(\S+)/g)].map(([, sum, name]) => [name, sum]));
}

it("gives a clean build's objects after each kind of change, and after stepping backwards", async () => {
  const { git, tree } = await borrowTree(defaultCacheFolder(), kernelTree());
  const head = await tree.text(["rev-parse", "HEAD"]);
  const trusted = await commit(git, head, {
    ...BASE,
    "../Makefile": `${await git.readFile(head, "lib/Makefile")}\nobj-y += warm/\n`,
    "../Kconfig": `${await git.readFile(head, "lib/Kconfig")}\nsource "${FOLDER}/Kconfig"\n`,
  });
  const sandbox = await Sandbox.open(defaultCacheFolder(), { enabled: true });

  await onWorkbench({ sandbox, repository: git.directory, trusted }, async (bench) => {
    const base = await buildBase(bench, GOAL);
    const step = async (parent: Build, files: Files) =>
      buildOn(bench, parent, await commit(git, parent.tree.commit, files), GOAL);
    let tip: Build = base;
    const warm: Record<string, string>[] = [];
    for (const [, , files] of STEPS) {
      tip = await step(tip, files);
      warm.push(await objectsOf(tip));
    }
    const unbuilt = { tree: await sourceSnapshot(bench), value: { ...base.value, config: "" } };
    const [before, clean] = [
      await objectsOf(base),
      await objectsOf(await buildOn(bench, unbuilt, tip.tree.commit, GOAL)),
    ];

    for (const [index, [kind, objects]] of STEPS.entries()) {
      for (const object of objects) {
        expect(clean[object], kind).not.toBe(before[object]);
        expect(warm[index]?.[object], kind).toBe(clean[object]);
      }
    }
    expect(warm.at(-1)).toEqual(clean);
    expect(await objectsOf(await buildOn(bench, tip, trusted, GOAL)), "backwards").toEqual(before);
    expect((await step(tip, { "flag.c": null })).value.ok, "a deleted file that is still listed").toBe(false);
  });
});
