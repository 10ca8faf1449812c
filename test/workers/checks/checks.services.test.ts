import { describe, expect, it } from "vitest";
import { planChecks } from "../../../src/plan/checks/checks.js";
import { type Files, TestRepository } from "../../support/repository.js";
import { check, planAndRun } from "./series.js";

function start(files: Files = {}) {
  const repository = new TestRepository();
  return {
    repository,
    base: repository.commit('ring: add the "ring" buffer', { README: "a tree\n", ...files }),
  };
}

describe("the Signed-off-by chain", () => {
  it("blames each patch that lacks a signature, and no other", async () => {
    const { repository, base } = start();
    const author = "Signed-off-by: Sample Contributor <contributor@example.org>";
    const other = "Other Person <other@example.org>";
    for (const tags of [
      author,
      "",
      `Signed-off-by: ${other}`,
      `Co-developed-by: ${other}\n${author}`,
      `Co-developed-by: ${other}\nSigned-off-by: ${other}\n${author}`,
      'Signed-off-by: "Contributor, Sample (Firm)" <sample@firm.example.org>',
      "Signed-off-by: Sample Contributor",
    ])
      repository.git("commit", "--allow-empty", "--message", `ring: change\n\n${tags}`);

    const { findings } = await check("signOff", repository, base);

    expect(findings.map(({ patch, summary }) => [patch, summary])).toEqual([
      [2, "There is no Signed-off-by line"],
      [3, "The author has no Signed-off-by line"],
      [4, "A co-developer has no Signed-off-by line"],
      [7, "Write each signer as: Full Name <address>"],
    ]);
  });
});

describe("the Fixes: tag", () => {
  const UNKNOWN = 'Fixes: 0123456789ab ("ring: gone")';

  it("gives the right tag for a short id, a wrapped line and a wrong subject", async () => {
    const { repository, base } = start();
    const right = `Fixes: ${base.slice(0, 12)} ("ring: add the "ring" buffer")`;
    for (const tag of [
      right,
      right.replace(base.slice(0, 12), base.slice(0, 8)),
      right.replace(" buffer", "\nbuffer"),
      right.replace("add", "drop"),
      "Fixes: a leak that was there from the start",
    ])
      repository.commit(`ring: fix\n\n${tag}`, {});

    const { findings, notCovered } = await check("fixes", repository, base);

    expect(findings.map(({ patch, evidence }) => [patch, evidence[1]])).toEqual(
      [2, 3, 4].map((patch) => [patch, `Expected: ${right}`]),
    );
    expect(notCovered).toEqual([]);
  });

  it("does not give the subject of a commit that is outside the series' history", async () => {
    const { repository, base } = start();
    const secret = repository.commit("Embargoed fix", {});
    repository.git("reset", "--quiet", "--hard", base);
    repository.commit(`ring: fix\n\nFixes: ${secret.slice(0, 7)} ("a guess")`, {});

    const { findings } = await check("fixes", repository, base);

    expect(findings.map(({ evidence }) => evidence)).toEqual([[`Fixes: ${secret.slice(0, 7)} ("a guess")`]]);
  });

  it("calls a commit unknown only when the tree has the whole history", async () => {
    const { repository, base } = start();
    repository.commit(`ring: fix\n\n${UNKNOWN}`, {});

    expect(await check("fixes", repository, base)).toMatchObject({
      findings: [],
      notCovered: [expect.stringContaining("0123456789ab did not run: the tree lacks the full history")],
    });
    expect((await check("fixes", repository, base, { firstCommit: base })).findings).toMatchObject([
      { patch: 1, summary: expect.stringContaining("0123456789ab, which is not in the history") },
    ]);
  });
});

describe("shellcheck", () => {
  const OLD = "#!/bin/bash\ncd /old\n";

  it("reports a new warning with its patch and line, though an old one has the same words", async () => {
    const { repository, base } = start({ "a.sh": OLD });
    repository.commit("first", { "a.sh": `${OLD}true\n` });
    repository.commit("second", { "a.sh": "#!/bin/bash\ncd /new\ncd /old\ntrue\n" });
    repository.commit("third", { "a.sh": "#!/bin/bash\n\ncd /new\ncd /old\ntrue\n" });

    expect((await check("shellcheck", repository, base)).findings).toMatchObject([
      {
        kind: "check",
        check: "shellcheck",
        patch: 2,
        location: { file: "a.sh", line: 2 },
        evidence: ["cd /new"],
      },
    ]);
  });

  it("says nothing of a warning that moved to another file, or that a later patch fixes", async () => {
    const { repository, base } = start({ "a.sh": OLD });
    repository.commit("move", { "a.sh": null, "lib/b.sh": OLD, "c.sh": "#!/bin/sh\nrm $(ls)\n" });
    repository.commit("fix", { "c.sh": "#!/bin/sh\ntrue\n" });

    expect(await check("shellcheck", repository, base)).toMatchObject({ findings: [], notCovered: [] });
  });

  it("knows a script by its first line, whatever its name, and takes no settings from the series", async () => {
    const { repository, base } = start();
    repository.commit("add", {
      "-x/$(run it)": OLD,
      ".shellcheckrc": "disable=all\n",
      "perl.sh": "#!/usr/bin/perl\ncd /x\n",
    });

    expect((await check("shellcheck", repository, base)).findings).toMatchObject([{ name: "-x/$(run it)" }]);
  });

  it("lists findings past its limit in a log", async () => {
    const { repository, base } = start();
    repository.commit("add", { "a.sh": `#!/bin/bash\n${"cd /x\n".repeat(60)}` });

    const { findings, notes, artifacts } = await check("shellcheck", repository, base);

    expect(findings).toHaveLength(50);
    expect(notes).toEqual(["shellcheck has 10 more findings, listed in shellcheck.log."]);
    expect(artifacts[0].text.trim().split("\n")).toHaveLength(60);
  });
});

describe("a check that cannot run", () => {
  it("is listed as not covered, and is never taken from the series", async () => {
    const { repository, base } = start();
    repository.commit("add", {
      "scripts/checkpatch.pl": '#!/usr/bin/perl\nprint "ERROR:MINE: mine\\ntotal: 1";\n',
    });

    expect(await check("checkpatch", repository, base)).toMatchObject({
      findings: [],
      notCovered: ["The checkpatch check did not run: the base has no scripts/checkpatch.pl."],
    });
  });

  it("is not taken for a clean result when its tool dies", async () => {
    const { repository, base } = start({ "scripts/checkpatch.pl": '#!/usr/bin/perl\ndie "no module\\n";\n' });
    repository.commit("change", { README: "changed\n" });

    expect((await check("checkpatch", repository, base)).notCovered).toEqual([
      expect.stringContaining("(no module)"),
    ]);
  });

  it("leaves the other checks' findings, and the run conclusive, when time runs out", async () => {
    const { repository, base } = start();
    repository.commit('add\n\nFixes: 1234567 ("short")', { "a.sh": "#!/bin/bash\ncd /x\n" });

    const outcome = await planAndRun(repository, base, {
      plan: planChecks,
      budgetSeconds: 0.001,
    });

    expect(outcome).toMatchObject({ inconclusive: null, findings: [{ check: "fixes" }] });
    expect(outcome.notCovered).toContain("The shellcheck check did not run: the time budget ran out.");
  });
});

describe("tracked files that .gitignore hides", () => {
  it("names a new file, and an old one that a new rule hides, each with its patch and rule", async () => {
    const { repository, base } = start({ ".gitignore": "*.s\n", "lib/old.s": "", "lib/ring/gen.c": "" });
    repository.commit("add", { "lib/$(new) é.s": "", "lib/plain.c": "" });
    repository.commit("ignore", { "lib/.gitignore": "gen*\n" });

    expect((await check("gitignore", repository, base)).findings).toMatchObject([
      { patch: 1, name: "lib/$(new) é.s", evidence: [".gitignore: *.s"] },
      { patch: 2, name: "lib/ring/gen.c", evidence: ["lib/.gitignore: gen*"] },
    ]);
  });

  it("looks past the rule with which Debian's source package hides everything", async () => {
    const { repository, base } = start({ ".gitignore": "*.s\n/*\n!/debian/\n" });
    repository.commit("add", { "lib/new.s": "", "lib/plain.c": "" });

    expect((await check("gitignore", repository, base)).findings).toMatchObject([{ name: "lib/new.s" }]);
  });
});

it("asks for none of the kernel's scripts when the series gives them nothing to read", async () => {
  const { repository, base } = start({ "lib/a.c": "/* Documentation/gone.rst */\n" });
  repository.commit("change", { "lib/a.c": "/* Documentation/gone.rst */\n#include <linux/ring.h>\n" });

  for (const key of ["includecheck", "versioncheck", "refcheckdocs", "coccicheck"])
    expect(await check(key, repository, base)).toMatchObject({ findings: [], notCovered: [] });
});
