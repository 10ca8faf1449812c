import { randomBytes } from "node:crypto";
import { citation } from "../model/commit.js";
import { hasCode, UsageError } from "../model/errors.js";
import { Git, type GitOptions } from "./git.js";

/** The id that each name stands for, or null, from one process. */
export async function lookUp(git: Git, names: string[]): Promise<(string | null)[]> {
  if (names.length === 0) return [];
  const input = names.map((name) => name.replaceAll("\n", " "));
  const lines = await linesOf(git, ["cat-file", "--batch-check=%(objectname)"], input);
  return names.map((_, index) => /^[0-9a-f]{40}$/.exec(lines[index] ?? "")?.[0] ?? null);
}

/** The id of each path's file in a commit, or null. */
export function lookUpPaths(git: Git, commit: string, paths: string[]): Promise<(string | null)[]> {
  const names = paths.map((path) => `${commit}:${path}`);
  return lookUp(git, names);
}

/** The lines that a command prints. */
export async function linesOf(git: Git, args: string[], input?: GitOptions["input"]): Promise<string[]> {
  const output = await git.bytes(args, { input });
  return output.toString().split("\n").filter(Boolean);
}

/** The full names of the refs that `git for-each-ref` selects with these arguments. */
export function listRefs(git: Git, ...args: string[]): Promise<string[]> {
  return linesOf(git, ["for-each-ref", "--format=%(refname)", ...args]);
}

export async function deleteRefs(git: Git, refs: string[]): Promise<void> {
  if (refs.length > 0)
    await git.bytes(["update-ref", "--stdin"], { input: refs.map((ref) => `delete ${ref}`) });
}

export interface CommitSummary {
  commit: string;
  subject: string;
  /** When it was committed, in seconds. */
  time: number;
}

/** `git log` with these arguments. */
export async function listCommits(git: Git, args: string[], input?: string[]): Promise<CommitSummary[]> {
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

/** The patch-id of each of the commits that has a diff, by commit. */
export async function patchIdsOf(git: Git, commits: string[]): Promise<Map<string, string>> {
  const log = await git.bytes(["diff-tree", "--stdin", "--patch", "--find-renames"], { input: commits });
  return stablePatchIds(git, log);
}

/** The patch-id of the first diff in each text, or null, from one process. A character is a byte. */
export async function patchIdsOfTexts(texts: string[]): Promise<(string | null)[]> {
  // Git files an id under the last commit id before it, which a text must not be able to supply or to guess.
  const labels = texts.map(() => randomBytes(20).toString("hex"));
  const log = texts.flatMap((text, at) => {
    const start = `\n${text}`.indexOf("\ndiff ");
    if (start < 0) return [];
    // For a binary file with no index line, git would hash the blob ids that the text before left behind.
    const diff = text.slice(start).replace("\n", "\nindex ..\n");
    return Buffer.from(`commit ${labels[at]}\n${diff}\n`, "latin1");
  });
  // Outside any repository, whose settings and hash function would count.
  const ids = await stablePatchIds(new Git("/"), Buffer.concat(log)).catch((error: unknown) => {
    throw hasCode(error, "ENOENT") ? new UsageError("git is not installed (apt-get install git)") : error;
  });
  return labels.map((label) => ids.get(label) ?? null);
}

async function stablePatchIds(git: Git, log: Buffer): Promise<Map<string, string>> {
  const lines = log.length > 0 ? await linesOf(git, ["patch-id", "--stable"], log) : [];
  return new Map(lines.map((line) => [line.slice(41), line.slice(0, 40)]));
}

export async function isAncestor(git: Git, ancestor: string, descendant: string): Promise<boolean> {
  return (await git.attempt(["merge-base", "--is-ancestor", ancestor, descendant])) !== null;
}

export function shortId(commit: string): string {
  return commit.slice(0, 12);
}

/** As kernel developers cite a commit. */
export function cite({ commit, subject }: CommitSummary): string {
  return `commit ${citation({ id: commit, subject })}`;
}
