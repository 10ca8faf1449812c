import type { Diagnostic } from "../../src/model/diagnostic.js";
import type { CompileUnit } from "../../src/model/jobs/compile.js";
import { newDiagnostics } from "../../src/verdict/diagnostics.js";
import { CONFIGURATION, type Compiled, PREPARATION, type TargetResult } from "./compiler.js";

/** What sparse says when it is older than the kernel's macros, and not about the patch. */
const SPARSE_LIMITS =
  /__builtin|__typeof_unqual|constant expression|too many (errors|warnings)|too long token|unknown attribute|unreplaced symbol/;

/** A failure for want of a tool on the host. */
const MISSING_TOOL = /: not found$|command not found|Error 127|ModuleNotFoundError/m;

export interface Complaint {
  target: string;
  diagnostic: Diagnostic;
}

/** The targets whose messages count when these units are compiled. */
export function targetsOf(units: CompileUnit[]): string[] {
  const own = units.flatMap(({ object, module }) => (module ? [object, module.target] : object));
  return [CONFIGURATION, ...(units.length > 0 ? [PREPARATION] : []), ...new Set(own)];
}

/** What `after` prints and `before` does not, for the targets that a patch can be held to. */
export function newComplaints(
  before: { state: Compiled; units: CompileUnit[] },
  after: { state: Compiled; units: CompileUnit[] },
  touched: ReadonlySet<string>,
): Complaint[] {
  const earlier = targetsOf(before.units).flatMap((target) =>
    messagesOf(target, before.state.results.get(target)),
  );
  const groundless = [CONFIGURATION, PREPARATION].some(
    (target) => before.state.results.get(target)?.ok === false,
  );
  const complaints = targetsOf(after.units).flatMap((target): Complaint[] => {
    const [was, now] = [before.state.results.get(target), after.state.results.get(target)];
    // What did not compile before cannot be broken, and its warnings were not all seen.
    if (!now || was?.ok === false || (!was && groundless)) return [];
    if (!now.ok && MISSING_TOOL.test(now.tail.join("\n"))) return [];
    const counts = ({ severity, tool, file }: Diagnostic): boolean => {
      const inTouched = file !== null && touched.has(file);
      if (!now.ok) return severity === "error";
      // An object that is compiled for the first time also shows the old warnings of what it includes.
      return tool === "sparse" ? inTouched : inTouched || was !== undefined || tool === "modpost";
    };
    return messagesOf(target, now)
      .filter(counts)
      .map((diagnostic) => ({ target, diagnostic }));
  });
  const fresh = new Set(
    newDiagnostics(
      earlier,
      complaints.map(({ diagnostic }) => diagnostic),
    ),
  );
  // Later errors of an object mostly follow from its first.
  const firstErrors = new Set<string>();
  return complaints.filter(({ target, diagnostic }) => {
    if (!fresh.has(diagnostic) || (diagnostic.severity === "error" && firstErrors.has(target))) return false;
    if (diagnostic.severity === "error") firstErrors.add(target);
    return true;
  });
}

/** Errors are only those of a target that failed, and one that failed has at least one. */
function messagesOf(target: string, result: TargetResult | undefined): Diagnostic[] {
  if (!result) return [];
  const messages = result.diagnostics
    .filter(({ tool, text }) => tool !== "sparse" || !SPARSE_LIMITS.test(text))
    .map(
      (each): Diagnostic => (result.ok || each.tool === "sparse" ? { ...each, severity: "warning" } : each),
    );
  if (result.ok || messages.some(({ severity }) => severity === "error")) return messages;
  const text = `make cannot build ${target || "what all objects need"}`;
  const tool = target === CONFIGURATION ? "kconfig" : "make";
  return [
    ...messages,
    {
      severity: "error",
      tool,
      file: null,
      line: null,
      function: null,
      symbol: target || null,
      text,
      lines: result.tail,
    },
  ];
}
