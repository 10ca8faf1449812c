import { z } from "zod";

/** One message of a compiler, linker, modpost, objtool, sparse, Kconfig or make. */
export const Diagnostic = z.object({
  severity: z.enum(["error", "warning"]),
  tool: z.enum(["compiler", "linker", "modpost", "objtool", "sparse", "kconfig", "make"]),
  /** From the root of the source tree. */
  file: z.string().nullable(),
  line: z.number().int().nullable(),
  function: z.string().nullable(),
  /** The symbol that a linker or modpost message is about. */
  symbol: z.string().nullable(),
  /** The message alone, without line numbers or addresses, so that builds compare. */
  text: z.string(),
  /** As printed, with its context, source excerpt and notes. */
  lines: z.array(z.string()),
});
export type Diagnostic = z.infer<typeof Diagnostic>;
