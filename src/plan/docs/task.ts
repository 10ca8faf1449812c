import { z } from "zod";
import { taskFields } from "../../model/job.js";

/** Sphinx is given these as patterns, between commas. */
export const Document = z.string().regex(/^Documentation\/[\w./+-]+\.rst$/);

export const DocsTask = z.object({
  ...taskFields,
  /** Of the base and of the tip. */
  documents: z.array(Document),
  /** Those of them for which every toctree that could list them is in `documents` too. */
  indexed: z.array(Document),
  /** The touched files that the documents are or include. */
  touched: z.array(z.string()),
});
export type DocsTask = z.infer<typeof DocsTask>;
