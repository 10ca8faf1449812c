import { z } from "zod";

export const CommitId = z.string().regex(/^[0-9a-f]{40}$/);

export const Person = z.object({ name: z.string(), email: z.string() });
export type Person = z.infer<typeof Person>;

/** A rename is a deletion and an addition. */
export const FileChange = z.object({
  path: z.string(),
  status: z.enum(["added", "modified", "deleted"]),
});
export type FileChange = z.infer<typeof FileChange>;

/** One patch of a series, as a commit. Its number is its index plus one. */
export const AppliedPatch = z.object({
  commit: CommitId,
  subject: z.string(),
  changes: z.array(FileChange),
  /** For a commit of a side branch: its merge with the patches before it, which is what is built. */
  merged: CommitId.optional(),
  isMerge: z.boolean().optional(),
  /** Set where it stands for all commits since the patch before: how many. Only a bisection looks into them. */
  commits: z.number().int().optional(),
  /** How many more files those commits change than `changes` has, where they are too many to plan for. */
  moreFiles: z.number().int().optional(),
  /** For a whole series that is tested together with others: the base with just this one merged. */
  alone: CommitId.optional(),
});
export type AppliedPatch = z.infer<typeof AppliedPatch>;

export function touchedPaths(patches: AppliedPatch[]): string[] {
  return [...new Set(patches.flatMap(({ changes }) => changes.map(({ path }) => path)))];
}

/** How many changed files `touchedPaths` lacks. Only whole kernels are built and tested with them. */
export function unplannedFiles(patches: AppliedPatch[]): number {
  return patches.reduce((sum, { moreFiles = 0 }) => sum + moreFiles, 0);
}

/** The patches after `from`, up to and including `to`. */
export function between(from: number, to: number): number[] {
  return Array.from({ length: Math.max(0, to - from) }, (_, index) => from + index + 1);
}

/** False only for files that no kernel's build reads. */
export function affectsKernel(path: string): boolean {
  return !/^(Documentation\/(?!.*Kconfig)|tools\/testing\/|MAINTAINERS$|CREDITS$)/.test(path);
}

/** The commit whose tree is the base with this patch and all before it. */
export function builtAs({ commit, merged }: Pick<AppliedPatch, "commit" | "merged">): string {
  return merged ?? commit;
}

/** Whether the patches are a branch's history, whose commits go by their ids and not by their numbers. */
export function isHistory(patches: Pick<AppliedPatch, "isMerge" | "commits">[]): boolean {
  return patches.some(({ isMerge, commits }) => isMerge || commits);
}

/** False for a merge, several commits or a whole series, where the message and the diff do not belong together. */
export function isOnePatch({ isMerge, commits = 1, alone }: AppliedPatch): boolean {
  return !isMerge && commits === 1 && !alone;
}

export const NamedCommit = z.object({
  id: CommitId,
  subject: z.string(),
  isMerge: z.boolean(),
  /** Known where a bisection ended at it. */
  author: Person.optional(),
  files: z.array(z.string()).optional(),
});
export type NamedCommit = z.infer<typeof NamedCommit>;

/** As kernel developers cite a commit, without the word. */
export function citation({ id, subject }: Pick<NamedCommit, "id" | "subject">): string {
  return `${id.slice(0, 12)} ("${subject}")`;
}
