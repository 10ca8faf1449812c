import { expect, it } from "vitest";
import { kernel, patchesOn, placeOn, series, source } from "./series.js";

it("makes a series a branch with its authors, dates and messages, the same each time", async () => {
  const { repository, root } = kernel();
  const patches = patchesOn(repository, root, {
    "lib: edit": { "lib/a.c": source({ 5: "five " }), "new/run.sh": "#!/bin/sh\n" },
    "lib: move": { "lib/b.c": null, "lib/é b.c": source({ 1: "b" }), logo: Buffer.from([0, 255, 13, 10]) },
  });
  const authorsTree = repository.git("rev-parse", "HEAD@{1}^{tree}");

  const { git, ...placed } = await placeOn(repository, root, series(patches));

  expect(placed).toMatchObject({
    kind: "applied",
    base: { commit: root, trusted: root, method: "given", guessed: false, subject: "Linux" },
    patches: [
      {
        subject: "lib: edit",
        changes: [
          { path: "lib/a.c", status: "modified" },
          { path: "new/run.sh", status: "added" },
        ],
      },
      { changes: [{ path: "lib/b.c", status: "deleted" }, { path: "lib/é b.c" }, { path: "logo" }] },
    ],
  });
  expect(await git.text(["log", "-1", "--format=%T%n%an <%ae> %aD%n%B", "series/one"])).toBe(
    `${authorsTree}\nZoë Author <zoe@example.org> Tue, 5 Nov 2024 10:00:00 +0530\nlib: move\n\n${patches[1].body}`,
  );
  expect((await placeOn(repository, root, series(patches))).patches).toEqual(placed.patches);
});

it("names the patch, file and hunk that do not apply, and the commit that changed those lines", async () => {
  const { repository, root } = kernel();
  const patches = patchesOn(repository, root, {
    first: { "lib/b.c": source() },
    second: { "lib/a.c": source({ 3: "three", 20: "mine" }) },
  });
  const guilty = repository.commit("lib: theirs", { "lib/a.c": source({ 20: "theirs" }) });
  const head = repository.commit("lib: elsewhere", { "lib/a.c": source({ 20: "theirs", 11: "eleven" }) });

  const { finding } = await placeOn(repository, head, series(patches));

  expect(finding).toMatchObject({
    kind: "conflict",
    name: "lib/a.c",
    patch: 2,
    summary: `hunk 2 (line 17) does not apply: commit ${guilty.slice(0, 12)} ("lib: theirs") changed these lines`,
  });
  expect(finding.evidence.join("\n")).toContain(
    "At line 20 the patch expects:\n  \tline 20;\nbut finds:\n  theirs",
  );
});
