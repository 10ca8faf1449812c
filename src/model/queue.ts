import { z } from "zod";
import { CommitId } from "./commit.js";

export const QueueOrigin = z.object({ kind: z.literal("queue"), tree: z.string(), branch: z.string() });

/** Several series, which are merged into one base in this order and tested together. */
export const QueueContent = z.object({ kind: z.literal("queue"), base: CommitId });
export type QueueContent = z.infer<typeof QueueContent>;
