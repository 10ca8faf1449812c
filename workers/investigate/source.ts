import type { Git } from "../../src/git/git.js";
import type { Subject } from "../../src/model/jobs/common.js";
import { SourceChanges } from "../../src/verdict/source-changes.js";

/** What the first `step` patches do to the base's source. */
export async function sourceChanges(
  git: Git,
  { base, patches }: Subject,
  step = patches.length,
): Promise<SourceChanges> {
  const commits = [base, patches[step - 1]?.commit ?? base];
  return new SourceChanges(
    await git.text(["diff-tree", "-r", "-p", "--unified=0", "--find-renames", ...commits]),
  );
}
