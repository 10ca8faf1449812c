import { listSome } from "../../model/text.js";
import { findBySubject, recentPatches } from "../base/history.js";
import type { Git } from "../git.js";
import { type CommitSummary, cite, listCommits } from "../objects.js";
import type { Refusal } from "./apply.js";
import { diffOf, type FileDiff, filesOf, type Hunk } from "./diff.js";
import { firstMismatch, hasMostAdditions, hasOwnChange, matchesButForWhitespace } from "./hunk-match.js";
import { isInsideTree, isPlainPath } from "./paths.js";
import { LARGEST_FILE_MB } from "./private-index.js";

export interface ConflictContext {
  base: CommitSummary;
  /** The declared base, the tree and the prerequisites that the bot lacks. */
  missing: string[];
  /** The tree in the subject's prefix, where the base is not known to be on it. */
  intendedTree?: string | null;
}

/** Where a patch went wrong. */
export interface ConflictSite {
  path: string;
  file?: FileDiff;
  hunk?: Hunk;
  /** The file's lines at that point, or null where there was no such file. */
  lines: string[] | null;
}

const MAX_SUSPECTS = 40;
const MAX_FILES_READ = 30;

/** A clause. What can be shown comes before what can only be guessed. */
export async function likelyCause(
  git: Git,
  refusal: Refusal,
  site: ConflictSite,
  context: ConflictContext,
): Promise<string> {
  return (
    defectInDiff(refusal, site) ??
    (await earlierMerge(git, refusal, context.base)) ??
    (await lastChange(git, context.base, site)) ??
    (await guess(git, refusal, site, context))
  );
}

/** What would keep the patch off every base. */
function defectInDiff(
  { patch, gitError, blobs, merged }: Refusal,
  { path, file, hunk, lines }: ConflictSite,
): string | null {
  if (/invalid path|beyond a symbolic link/.test(gitError) || (file && !isInsideTree(path))) {
    return "the path leaves the tree, enters .git or goes through a symbolic link";
  }
  if (/attempting to allocate/.test(gitError)) return `it makes a file of more than ${LARGEST_FILE_MB} MB`;
  if (/^diff --git .* $/m.test(diffOf(patch).toString("latin1"))) {
    return "whitespace was damaged: even the diff's headers end in spaces";
  }
  if (/corrupt (binary )?patch|patch fragment without header/.test(gitError)) {
    return "the diff is corrupt, as when a mail client wraps lines or changes whitespace";
  }
  if (/cannot apply binary patch .* without full index line|missing binary patch data/.test(gitError)) {
    return "the diff leaves out the content of this binary file";
  }
  if (!file) return "git finds no diff that it can read";
  if (merged || !hunk || !lines || !file.oldBlob || !blobs.get(path)?.startsWith(file.oldBlob)) return null;
  return matchesButForWhitespace(hunk, lines)
    ? "whitespace was damaged, probably by a mail client"
    : "the base has the very file that the diff was made against, so the diff was changed afterwards";
}

async function earlierMerge(
  git: Git,
  { patch, merged }: Refusal,
  base: CommitSummary,
): Promise<string | null> {
  const sameSubject = await findBySubject(git, base, patch);
  if (merged)
    return sameSubject
      ? `already merged as ${cite(sameSubject)}`
      : "already merged: the base has these changes";
  return sameSubject && `probably already merged, in another form, as ${cite(sameSubject)}`;
}

/** The recent commit before which the file was as the patch expects, and after which it was not. */
async function lastChange(
  git: Git,
  base: CommitSummary,
  { path, file, hunk, lines }: ConflictSite,
): Promise<string | null> {
  if (!isPlainPath(path)) return null;
  const creates = file?.oldPath !== path;
  const suits = async (commit: string): Promise<boolean> => {
    const text = await git.readFile(commit, path);
    if (creates) return text === null;
    return text !== null && (!hunk || firstMismatch(hunk, text.split("\n")) === null);
  };
  if (await suits(base.commit)) return null;

  const action = creates
    ? "already created the file"
    : lines
      ? "changed these lines"
      : "removed or renamed the file";
  for (const suspect of await listCommits(git, [...recentPatches(base, MAX_SUSPECTS), "--", path])) {
    if ((await suits(`${suspect.commit}^`)) && !(await suits(suspect.commit)))
      return `${cite(suspect)} ${action}`;
  }
  return null;
}

async function guess(
  git: Git,
  refusal: Refusal,
  site: ConflictSite,
  context: ConflictContext,
): Promise<string> {
  const { path, file, hunk, lines } = site;
  const need = describeNeed(context);
  if (hunk && lines && matchesButForWhitespace(hunk, lines))
    return "only whitespace differs, probably damaged by a mail client";
  if (file?.oldPath === path && !lines) return `the base has no such file; ${need}`;
  if (file?.oldPath !== path && lines) return "the patch creates this file, and the base already has it";
  if (!file || !hunk || !lines) return refusal.gitError.replace(/^.*\n/s, "").replace(/^\w+: /, "");
  if (hasMostAdditions(await filesAsFound(git, refusal)))
    return "most of the lines that it adds are there, so a version of it is probably merged";
  if (hasMostAdditions([{ hunks: file.hunks, lines }]))
    return "most of the lines that it adds to this file are there, so a version of it may be merged";
  if (hasOwnChange(hunk, lines))
    return "the base has this hunk's change, so a version of the patch may be merged";
  return `the patch was made against another version of this file; ${need}`;
}

function describeNeed({ missing, intendedTree }: ConflictContext): string {
  if (missing.length > 0) return `the bot lacks ${listSome(missing, 3)}`;
  return `it may need ${intendedTree ? `${intendedTree}, which its subject names,` : "another base"} or a prerequisite`;
}

async function filesAsFound(
  git: Git,
  { patch, blobs }: Refusal,
): Promise<{ hunks: Hunk[]; lines: string[] }[]> {
  const files = [];
  for (const { newPath, hunks } of filesOf(patch).slice(0, MAX_FILES_READ)) {
    files.push({ hunks, lines: (await linesOfBlob(git, blobs.get(newPath ?? ""))) ?? [] });
  }
  return files;
}

export async function linesOfBlob(git: Git, blob: string | null | undefined): Promise<string[] | null> {
  return blob ? ((await git.attempt(["cat-file", "blob", blob]))?.split("\n") ?? null) : null;
}
