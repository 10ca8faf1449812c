import type { Patch } from "../../model/patch.js";
import type { Base, Placement } from "../../model/placement.js";
import type { CommitContent } from "../../model/submission.js";
import type { Git } from "../git.js";
import { describeCommits } from "../local/describe-commits.js";
import { isAncestor, linesOf, listCommits, shortId, summarize } from "../objects.js";
import { applyStack } from "./apply.js";
import { explainConflict } from "./conflict.js";
import { historySteps, MAX_PATCHES } from "./history-steps.js";
import { touchedPaths } from "./private-index.js";
import { writeCommits } from "./write-commits.js";

/** Lines the commits up so that each is the base plus the patches up to it, as bisecting needs. */
export async function placeCommits(git: Git, content: CommitContent): Promise<Placement> {
  const base = await describeBase(git, content);
  if (await isAncestor(git, content.tip, content.base))
    return { kind: "skipped", base, reason: "there are no commits on top of the base" };
  if (await isAncestor(git, content.base, content.tip))
    return { kind: "applied", base, patches: await historySteps(git, content) };

  const range = `${content.base}..${content.tip}`;
  const commits = await linesOf(git, ["rev-list", "--reverse", "--topo-order", "--no-merges", range]);
  const patches = commits.length <= MAX_PATCHES ? await patchesOf(git, commits) : [];
  if (patches.length === 0)
    return { kind: "unplaced", reason: `${shortId(content.tip)} is not built on ${shortId(content.base)}` };
  const on = await summarize(git, content.base);
  const paths = await touchedPaths(git, patches);
  const { steps, refusal } = await applyStack(git, on, { prerequisites: [], patches, paths });
  if (refusal) {
    const finding = await explainConflict(git, refusal, { base: on, missing: [] }, [shortId(on.commit)]);
    return { kind: "conflict", base, finding };
  }
  const replayed = await writeCommits(git, on, steps);
  return { kind: "applied", base, patches: await describeCommits(git, content.base, replayed) };
}

async function describeBase(git: Git, { trusted, base }: CommitContent): Promise<Base> {
  const unmerged = await listCommits(git, ["--reverse", "--first-parent", `${trusted}..${base}`, "--"]);
  return {
    commit: base,
    trusted,
    method: "given",
    subject: (await summarize(git, trusted)).subject,
    tree: null,
    reason: "the commits came with their base",
    guessed: false,
    prerequisites: unmerged.map(({ subject }) => ({ subject, messageId: null })),
    missing: [],
  };
}

/** Without the commits that change nothing, which git would not apply. */
export async function patchesOf(git: Git, commits: string[]): Promise<Patch[]> {
  const patches: Patch[] = [];
  for (const commit of commits) {
    const [fields, diff] = await Promise.all([
      git.text(["show", "--no-patch", "--format=%an%x00%ae%x00%aD%x00%s%x00%b", commit]),
      git.bytes(["diff-tree", "--patch", "--binary", "--find-renames", "--no-commit-id", commit]),
    ]);
    const [name = "", email = "", date = null, subject = "", body = ""] = fields.split("\0");
    if (diff.length === 0) continue;
    const diffBase64 = diff.toString("base64");
    patches.push({
      messageId: null,
      subject,
      author: { name, email },
      date,
      body,
      diffBase64,
      patchId: null,
    });
  }
  return patches;
}
