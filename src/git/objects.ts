import type { Git } from "./git.js";

/** The id that each name stands for, or null, from one process. */
export async function lookUp(git: Git, names: string[]): Promise<(string | null)[]> {
  if (names.length === 0) return [];
  const input = names.map((name) => `${name.replaceAll("\n", " ")}\n`).join("");
  const answers = await git.bytes(["cat-file", "--batch-check=%(objectname)"], { input });
  const lines = answers.toString().split("\n");
  return names.map((_, index) => /^[0-9a-f]{40}$/.exec(lines[index] ?? "")?.[0] ?? null);
}

/** The lines that a command prints. */
export async function linesOf(git: Git, args: string[], input?: string | Buffer): Promise<string[]> {
  const output = await git.bytes(args, { input });
  return output.toString().split("\n").filter(Boolean);
}

export interface CommitSummary {
  commit: string;
  subject: string;
  /** When it was committed, in seconds. */
  time: number;
}

/** `git log` with these arguments. */
export async function listCommits(git: Git, args: string[], input?: string): Promise<CommitSummary[]> {
  return (await linesOf(git, ["log", "--format=%H %ct %s", ...args], input)).map((line) => {
    const [commit = "", time, ...words] = line.split(" ");
    return { commit, time: Number(time), subject: words.join(" ") };
  });
}

export async function summarize(git: Git, commit: string): Promise<CommitSummary> {
  const [summary] = await listCommits(git, ["--max-count=1", commit, "--"]);
  if (!summary) throw new Error(`the repository has no commit ${commit}`);
  return summary;
}

export async function patchIdsOf(
  git: Git,
  commits: string[],
): Promise<{ patchId: string; commit: string }[]> {
  const input = commits.map((commit) => `${commit}\n`).join("");
  const diffs = await git.bytes(["diff-tree", "--stdin", "--patch", "--find-renames"], { input });
  return (await linesOf(git, ["patch-id", "--stable"], diffs)).map((line) => {
    const [patchId = "", commit = ""] = line.split(" ");
    return { patchId, commit };
  });
}

export async function isAncestor(git: Git, ancestor: string, descendant: string): Promise<boolean> {
  return (await git.attempt(["merge-base", "--is-ancestor", ancestor, descendant])) !== null;
}

export function shortId(commit: string): string {
  return commit.slice(0, 12);
}

/** As kernel developers cite a commit. */
export function cite({ commit, subject }: CommitSummary): string {
  return `commit ${shortId(commit)} ("${subject}")`;
}
