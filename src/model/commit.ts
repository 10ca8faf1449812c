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
});
export type AppliedPatch = z.infer<typeof AppliedPatch>;
