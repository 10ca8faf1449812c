import { rmSync } from "node:fs";
import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Git } from "../git/git.js";
import { findStart } from "../git/local/branch-start.js";
import { commitWorkTree } from "../git/local/uncommitted.js";
import { shortId } from "../git/objects.js";
import type { LocalRepository } from "../git/repository/local-repository.js";
import { currentBranch } from "../git/repository/remotes.js";
import { digest } from "../model/digest.js";
import { UsageError } from "../model/errors.js";
import type { Submission } from "../model/submission.js";
import { listSome, plural, printable } from "../model/text.js";
import { onlySeries, type Work } from "./check-work.js";

export interface Repositories {
  /** The one in the cache. */
  git: Git;
  tree: LocalRepository;
}

export async function resolveIn(tree: Git, revision: string): Promise<string> {
  const commit = await tree.resolve(revision);
  if (!commit) throw new UsageError(`the tree has no commit "${printable(revision)}"`);
  return commit;
}

/** The checked-out branch's own commits, with the uncommitted changes as one more. */
export async function branchWork({ git, tree }: Repositories, base: string | undefined): Promise<Work> {
  const head = await resolveIn(tree, "HEAD");
  const edits = await commitWorkTree(git, tree, head);
  const start =
    base === undefined
      ? await findStart(tree)
      : {
          commit: await forkOf(tree, await resolveIn(tree, base), head),
          name: base.replace(/^([0-9a-f]{12})[0-9a-f]{28}$/, "$1"),
        };
  const branch = (await currentBranch(tree)) ?? "HEAD";
  if (start.commit === head && !edits) {
    throw new UsageError(
      `there is nothing to test: ${branch} has no commit over ${start.name} and no uncommitted change; give --base REF, or name a range or a series`,
    );
  }
  const commits = await countCommits(tree, start.commit, head);
  const uncommitted = edits?.paths ?? [];
  const parts = [
    ...(commits > 0 ? [`${plural(commits, "commit")} of ${branch}`] : []),
    ...(edits ? [`uncommitted changes to ${listSome(uncommitted, 2)}`] : []),
  ];
  const summary = `${parts.join(" and ")}, on top of ${start.name}`;
  return {
    submission: await commitsSubmission(git, start.commit, edits?.commit ?? head),
    tested: { kind: "branch", summary, commits, uncommitted, leftOut: [] },
  };
}

/** Just these commits. `base` is the resolved `--base`. */
export async function rangeWork(
  { git, tree }: Repositories,
  range: { from: string; to: string; base: string | null },
): Promise<Work> {
  const tip = await resolveIn(tree, range.to);
  const from = await resolveIn(tree, range.from);
  const submission = await rangeSubmission(tree, from, tip, range.base);
  const commits = await countCommits(tree, from, tip);
  const edits = tip === (await tree.resolve("HEAD")) ? await editsOn({ git, tree }, tip) : [];
  const without = edits.length > 0 ? `, without the uncommitted changes to ${listSome(edits, 2)}` : "";
  const summary = `${plural(commits, "commit")} up to ${shortId(tip)}${without}`;
  return { submission, tested: { kind: "range", summary, commits, uncommitted: [], leftOut: edits } };
}

export async function rangeSubmission(
  tree: Git,
  from: string,
  tip: string,
  base: string | null,
): Promise<Submission> {
  const fork = await forkOf(tree, from, tip);
  if (fork === tip) throw new UsageError("the range holds no commit");
  if (!base || base === fork) return commitsSubmission(tree, fork, tip);
  const { readSeries } = await import("../mail/read.js");
  return onlySeries(await readSeries([await asPatchFolder(tree, fork, tip)]), "the range");
}

/** A work tree in the middle of a merge is no reason to refuse commits. */
async function editsOn({ git, tree }: Repositories, head: string): Promise<string[]> {
  try {
    return (await commitWorkTree(git, tree, head))?.paths ?? [];
  } catch (error) {
    if (error instanceof UsageError) return [];
    throw error;
  }
}

async function forkOf(tree: Git, from: string, tip: string): Promise<string> {
  const fork = await tree.attempt(["merge-base", from, tip]);
  if (!fork) throw new UsageError("the two ends of the range have no history in common");
  return fork;
}

async function countCommits(tree: Git, from: string, tip: string): Promise<number> {
  return Number(await tree.text(["rev-list", "--count", `${from}..${tip}`, "--"]));
}

async function commitsSubmission(git: Git, base: string, tip: string): Promise<Submission> {
  const [title = "", name = "", email = ""] = (
    await git.text(["log", "-1", "--format=%s%n%an%n%ae", tip])
  ).split("\n");
  return {
    id: digest("commits", base, tip),
    lineage: digest("commits", title),
    version: 1,
    title,
    author: { name, email },
    origin: { kind: "local" },
    content: { kind: "commits", trusted: base, base, tip },
  };
}

/** A range on another base has to be applied there, as patches. */
async function asPatchFolder(tree: Git, from: string, to: string): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), "testedby-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  await tree.bytes([
    "format-patch",
    "--quiet",
    "--no-cover-letter",
    "--numbered",
    "--output-directory",
    folder,
    `${from}..${to}`,
  ]);
  return folder;
}
