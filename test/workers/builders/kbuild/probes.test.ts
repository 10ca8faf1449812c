import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { rememberingProbes } from "../../../../workers/builders/kbuild/probes.js";
import { scratchFolder } from "../../../support/scratch.js";

const MAKEFILE = `
try-run = $(shell echo "$(1)" >> asked; echo "$(1) is $$(cat answer)")
all:
\t@echo "$(call try-run,-Wall), $(call try-run,-include a.h), shell is $(shell cat answer), recipe is $$(cat answer)"
`;

it("remembers the probes that read no file of the tree, and no other command", () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "Makefile"), MAKEFILE);
  const makeWith = (answer: string) => {
    writeFileSync(join(cwd, "answer"), answer);
    const [program = "", ...args] = rememberingProbes(["make", "--silent"]);
    return execFileSync(program, args, { cwd, encoding: "utf8" });
  };

  expect(makeWith("old")).toBe("-Wall is old, -include a.h is old, shell is old, recipe is old\n");
  expect(makeWith("new")).toBe("-Wall is old, -include a.h is new, shell is new, recipe is new\n");
  expect(readFileSync(join(cwd, "asked"), "utf8")).toBe("-Wall\n-include a.h\n-include a.h\n");
});
