import type { Patch } from "../../model/patch.js";
import type { Base, Placement } from "../../model/placement.js";
import type { CommitContent } from "../../model/submission.js";
import type { Git } from "../git.js";
import { describeCommits } from "../local/describe-commits.js";
import { isAncestor, linesOf, listCommits, lookUp, shortId, summarize } from "../objects.js";
import { applyStack } from "./apply.js";
import { explainConflict } from "./conflict.js";
import { touchedPaths } from "./private-index.js";
import { writeCommits } from "./write-commits.js";

/** A merge that brings in more than this is tested as one step. */
const MAX_REPLAYED = 200;

/** Lines the commits up so that each is the base plus the patches up to it, as bisecting needs. */
export async function placeCommits(git: Git, content: CommitContent): Promise<Placement> {
  const base = await describeBase(git, content);
  const range = `${content.base}..${content.tip}`;
  const own = await linesOf(git, [
    "rev-list",
    "--reverse",
    "--topo-order",
    "--no-merges",
    "--parents",
    range,
  ]);
  const commits = own.map((line) => line.slice(0, 40));
  const isChain = own.every((line, index) => line.slice(41) === (commits[index - 1] ?? content.base));
  const applied = async (chain: string[]): Promise<Placement> => ({
    kind: "applied",
    base,
    patches: await describeCommits(git, content.base, chain),
  });

  if (await isAncestor(git, content.tip, content.base)) {
    return { kind: "skipped", base, reason: "there are no commits on top of the base" };
  }
  if (isChain && (await sameTree(git, commits.at(-1), content.tip))) return applied(commits);

  const holdsBase = await isAncestor(git, content.base, content.tip);
  if (commits.length > 0 && commits.length <= MAX_REPLAYED) {
    const on = await summarize(git, content.base);
    const patches = await patchesOf(git, commits);
    const paths = await touchedPaths(git, patches);
    const { steps, refusal } = await applyStack(git, on, { prerequisites: [], patches, paths });
    if (refusal && !holdsBase) {
      const finding = await explainConflict(git, refusal, { base: on, missing: [] }, [shortId(on.commit)]);
      return { kind: "conflict", base, finding };
    }
    const replayed = refusal ? [] : await writeCommits(git, on, steps);
    // What is tested must be what the merge holds, with any conflict resolved as its author did.
    if (replayed.length > 0 && (!holdsBase || (await sameTree(git, replayed.at(-1), content.tip)))) {
      return applied(replayed);
    }
  }
  if (!holdsBase) {
    return { kind: "unplaced", reason: `${shortId(content.tip)} is not built on ${shortId(content.base)}` };
  }
  const descendants = new Set(await linesOf(git, ["rev-list", "--ancestry-path", range]));
  const firstParents = await linesOf(git, ["rev-list", "--reverse", "--first-parent", range]);
  return applied(firstParents.filter((commit) => descendants.has(commit)));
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

async function sameTree(git: Git, one: string | undefined, other: string): Promise<boolean> {
  if (!one) return false;
  const [first, second] = await lookUp(git, [`${one}^{tree}`, `${other}^{tree}`]);
  return first === second;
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
