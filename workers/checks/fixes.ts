import type { Git } from "../../src/git/git.js";
import { isAncestor } from "../../src/git/objects.js";
import type { Remark } from "../../src/model/evidence.js";
import { listSome } from "../../src/model/text.js";
import type { CheckContext } from "./check.js";

const MIN_DIGITS = 12;
const FORM = `Fixes: <${MIN_DIGITS} or more digits of the commit> ("<its subject>")`;

/** A line that only starts with the word, as prose can, names no commit and is left alone. */
const TAG = /^fixes: *(?:commit +)?([0-9a-f]{7,40})\b/i;
const WELL_FORMED = /^Fixes: [0-9a-f]+ \("(.+)"\)$/;

/** Each `Fixes:` tag must be well formed and name a real commit by its real subject. */
export async function fixes(context: CheckContext, settings: { firstCommit: string }): Promise<Remark[]> {
  const { git } = context;
  const complaints: Remark[] = [];
  const unverified = new Set<string>();
  for (const patch of context.signed) {
    for (const line of (await context.message(patch)).split("\n").map((text) => text.trimEnd())) {
      const id = TAG.exec(line)?.[1]?.toLowerCase();
      if (!id) continue;
      const complain = (text: string, ...more: string[]): void =>
        void complaints.push({
          step: patch.number,
          text,
          evidence: [line, ...more],
          file: null,
          line: null,
        });
      const targets = await commitsStartingWith(git, id, patch.built);
      const expected = targets.map(
        ({ commit, subject }) => `Expected: Fixes: ${commit.slice(0, MIN_DIGITS)} ("${subject}")`,
      );
      const cited = WELL_FORMED.exec(line)?.[1];
      if (cited === undefined || id.length < MIN_DIGITS)
        complain(`Write the tag on one line as ${FORM}`, ...expected);
      else if (targets.length > 0) {
        if (!targets.some(({ subject }) => squeezed(subject) === squeezed(cited)))
          complain("The Fixes: tag's subject is not that of the commit it names", ...expected);
      } else if (await hasWholeHistory(git, settings.firstCommit))
        complain(`The Fixes: tag names ${id}, which is not in the history of the base`);
      else unverified.add(id);
    }
  }
  if (unverified.size > 0) {
    const ids = listSome([...unverified], 3);
    context.bench.gap("missing-history", `The check of Fixes: ${ids}`, "the tree lacks the full history");
  }
  return complaints;
}

/** Only those in the history of `tip`: the repository also reads a maintainer's unpublished commits. */
async function commitsStartingWith(
  git: Git,
  id: string,
  tip: string,
): Promise<{ commit: string; subject: string }[]> {
  const objects = (await git.attempt(["rev-parse", `--disambiguate=${id}`])) ?? "";
  const found = [];
  for (const commit of objects.split("\n").filter(Boolean)) {
    if ((await git.resolve(commit)) !== commit || !(await isAncestor(git, commit, tip))) continue;
    found.push({ commit, subject: (await git.attempt(["log", "-1", "--format=%s", commit])) ?? "" });
  }
  return found;
}

async function hasWholeHistory(git: Git, firstCommit: string): Promise<boolean> {
  const shallow = await git.attempt(["rev-parse", "--is-shallow-repository"]);
  return shallow === "false" && (await git.resolve(firstCommit)) !== null;
}

/** Without what people change in passing: spacing, a last full stop, and the quotes inside. */
function squeezed(subject: string): string {
  return subject.replace(/[\s"'\\]/g, "").replace(/\.$/, "");
}
