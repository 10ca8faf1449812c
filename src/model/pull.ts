import { z } from "zod";

/** What a pull request by mail asks for. */
export const PullContent = z.object({ kind: z.literal("pull") });
export type PullContent = z.infer<typeof PullContent>;
