import { execFileSync } from "node:child_process";
import { placeSubmission } from "../../src/git/apply/place.js";
import { borrowTree } from "../../src/git/repository/repository.js";
import { digest } from "../../src/model/digest.js";
import { Placement } from "../../src/model/placement.js";
import { type Files, TestRepository } from "../support/repository.js";
import { scratchFolder } from "../support/scratch.js";

/** Thirty numbered lines, some of them replaced. */
export function source(changes = {}) {
  return Array.from({ length: 30 }, (_, index) => `${changes[index + 1] ?? `\tline ${index + 1};`}\n`).join(
    "",
  );
}

export function kernel(files: Files = {}) {
  const repository = new TestRepository();
  const root = repository.commit("Linux", {
    Kbuild: "",
    Kconfig: "",
    Makefile: "",
    "lib/a.c": source(),
    "lib/b.c": source({ 1: "b" }),
    ...files,
  });
  return { repository, root };
}

export function patch(subject: string, diff: string | Buffer) {
  return {
    messageId: `${digest(subject)}@example.org`,
    subject,
    author: { name: "Zoë Author", email: "zoe@example.org" },
    date: "Tue, 5 Nov 2024 10:00:00 +0530",
    body: "Why.\n\nSigned-off-by: Zoë Author <zoe@example.org>\n",
    diffBase64: Buffer.from(diff).toString("base64"),
    patchId: execFileSync("git", ["patch-id", "--stable"], { input: diff }).toString().slice(0, 40) || null,
  };
}

/** Patches made on `base`, by subject. The repository is left where it was. */
export function patchesOn(repository: TestRepository, base: string, changes: Record<string, Files>) {
  repository.git("checkout", "--quiet", "--detach", base);
  const patches = Object.entries(changes).map(([subject, files]) => {
    repository.commit(subject, files);
    return patch(subject, repository.bytes("diff", "--binary", "--find-renames", "HEAD^", "HEAD"));
  });
  repository.git("checkout", "--quiet", "master");
  return patches;
}

export function series(patches, hints = {}) {
  return { kind: "patches", patches, hints: { baseCommit: null, prefixes: [], prerequisites: [], ...hints } };
}

export async function place(git, content, sources) {
  const author = { name: "Zoë Author", email: "zoe@example.org" };
  const submission = { id: "one", lineage: "one", version: 1, title: "A series", author, content };
  return Placement.parse(await placeSubmission(git, { ...submission, origin: { kind: "local" } }, sources));
}

/** As `check --base` does. */
export async function placeOn(repository: TestRepository, commit: string, content, more = {}) {
  const { git } = await borrowTree(scratchFolder(), repository.path);
  return { git, ...(await place(git, content, { kind: "given", commit, ...more })) };
}
