import { z } from "zod";
import { taskFields } from "../../model/job.js";

const Types = z.array(z.string().regex(/^[A-Z0-9_]+$/, "write a type as checkpatch.pl --list-types does"));

/** The checks to run, each with its settings. One that is left out does not run. */
export const CheckSettings = z
  .strictObject({
    checkpatch: z.strictObject({
      ignore: Types.default([]),
      /** Parts of messages to ignore, where a whole type is too much. */
      ignoreText: z.array(z.string().min(1)).default([]),
      /** Further types to ignore in the files under a folder. */
      ignoreUnder: z.record(z.string(), Types).default({}),
    }),
    kernelDoc: z.strictObject({}),
    shellcheck: z.strictObject({
      severity: z.enum(["error", "warning", "info", "style"]).default("warning"),
      ignore: z.array(z.string().regex(/^SC\d+$/, "write a code such as SC2034")).default([]),
    }),
    fixes: z.strictObject({
      /** A repository that has this commit has the project's whole history. */
      firstCommit: z.string().regex(/^[0-9a-f]{40}$/),
    }),
    signOff: z.strictObject({}),
    includecheck: z.strictObject({}),
    versioncheck: z.strictObject({}),
    refcheckdocs: z.strictObject({}),
    gitignore: z.strictObject({}),
    coccicheck: z.strictObject({
      ignore: z
        .array(
          z
            .string()
            .regex(/^[\w/-]+$/, "write a path in scripts/coccinelle without .cocci, such as misc/swap"),
        )
        .default([]),
      /** The touched files are read from the shortest up, as far as this goes. */
      maxLines: z.number().int().positive().default(15000),
    }),
  })
  .partial();
export type CheckSettings = z.infer<typeof CheckSettings>;

export const ChecksTask = z.object({ ...taskFields, checks: CheckSettings });
export type ChecksTask = z.infer<typeof ChecksTask>;
