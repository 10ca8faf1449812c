import { z } from "zod";
import { CommitId } from "./commit.js";

export const GerritOrigin = z.object({
  kind: z.literal("gerrit"),
  url: z.string(),
  project: z.string(),
  change: z.number(),
  patchSet: z.number(),
  revision: CommitId,
});
export type GerritOrigin = z.infer<typeof GerritOrigin>;

export const GitHubOrigin = z.object({
  kind: z.literal("github"),
  url: z.string(),
  repository: z.string(),
  pull: z.number(),
  head: CommitId,
});
export type GitHubOrigin = z.infer<typeof GitHubOrigin>;
