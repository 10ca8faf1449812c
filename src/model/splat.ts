import { z } from "zod";

/** One report that the kernel printed about itself. */
export const Splat = z.object({
  kind: z.enum(["warning", "bug", "kasan", "ubsan", "lockdep", "stall", "oops", "panic"]),
  /** Its headline without addresses, offsets, line numbers, CPUs or PIDs, so that boots compare. */
  title: z.string(),
  /** The function at fault, without a compiler suffix such as `.cold`. */
  function: z.string().nullable(),
  file: z.string().nullable(),
  /** The report as printed, without console prefixes, cut at a limit. */
  lines: z.array(z.string()),
});
export type Splat = z.infer<typeof Splat>;

/** Splats that tests provoke on purpose. Both fields are globs. */
export const KnownNoise = z.object({ test: z.string(), title: z.string() });
export type KnownNoise = z.infer<typeof KnownNoise>;
