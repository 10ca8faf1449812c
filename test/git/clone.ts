import { rmSync } from "node:fs";
import { join } from "node:path";
import { TestRepository } from "../support/repository.js";
import { scratchFolder } from "../support/scratch.js";

/** A bare copy of a repository, to push to. */
export function bareCopy(repository: TestRepository) {
  const path = scratchFolder();
  repository.git("clone", "--quiet", "--bare", ".", path);
  return path;
}

/** A checkout whose `origin` is a bare copy of the repository. */
export function cloneOf(repository: TestRepository) {
  const clone = new TestRepository();
  rmSync(join(clone.path, ".git"), { recursive: true });
  repository.git("clone", "--quiet", bareCopy(repository), clone.path);
  return clone;
}

/** Runs git commands, written as at a prompt. `commit NAME` adds a source file of that name. */
export function run(repository: TestRepository, commands: string) {
  for (const command of commands.split(";")) {
    const [verb = "", ...words] = command.trim().split(" ");
    if (verb === "commit") repository.commit(words.join(" "), { [`lib/${words[0]}.c`]: "int x;\n" });
    else if (["push", "checkout", "fetch"].includes(verb)) repository.git(verb, "--quiet", ...words);
    else if (verb) repository.git(verb, ...words);
  }
}
