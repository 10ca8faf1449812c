import { z } from "zod";

/** One message of a compiler, linker, modpost, objtool, sparse, Kconfig, make or a make target's own check. */
export const Diagnostic = z.object({
  severity: z.enum(["error", "warning"]),
  tool: z.enum(["compiler", "linker", "modpost", "objtool", "sparse", "kconfig", "make", "check"]),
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

export function isError({ severity }: Diagnostic): boolean {
  return severity === "error";
}

/** A message that no log had in a form to be read, such as one of the bot's own. */
export function madeDiagnostic(text: string, fields: Partial<Diagnostic>): Diagnostic {
  const nowhere = { file: null, line: null, function: null, symbol: null };
  return { severity: "error", tool: "make", ...nowhere, text, lines: [text], ...fields };
}
