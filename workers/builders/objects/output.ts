import { posix } from "node:path";
import type { Diagnostic } from "../../../src/model/diagnostic.js";
import { parseDiagnostics } from "../../../src/results/diagnostics.js";

/** What make printed for one target. */
export interface TargetOutput {
  failed: boolean;
  text: string;
  diagnostics: Diagnostic[];
}

const PROGRESS = /^ {2}([A-Z][A-Z0-9_]+)(?: \[\w\])? +(\S+)$/;
const FAILURE =
  /^make(?:\[\d+\])?: \*\*\* (?:\[(?:.*: )?(\S+)\] Error|No rule to make target '([^']+)'(?:, needed by '([^']+)')?)/;
/** Progress lines that continue the target before them. */
const FOLLOW_UPS = ["CHECK", "OBJTOOL"];

/**
 * Splits the output of `make --output-sync=target` by target. What belongs to none of `targets` is under "".
 * A target that make left alone has no entry.
 */
export function splitByTarget(output: string, targets: string[], root: string): Map<string, TargetOutput> {
  const byPath = new Map(targets.map((target) => [posix.normalize(target), target]));
  const targetOf = (path: string | undefined): string | undefined =>
    path ? byPath.get(posix.normalize(path)) : undefined;
  const lines = new Map<string, string[]>([["", []]]);
  const failed = new Set<string>();
  let current = "";
  for (const line of output.split("\n")) {
    const [, action, made] = PROGRESS.exec(line) ?? [];
    if (action && !FOLLOW_UPS.includes(action)) current = targetOf(made) ?? "";
    const [failure, broken, missing, neededBy] = FAILURE.exec(line) ?? [];
    const owner = failure ? (targetOf(broken) ?? targetOf(missing) ?? targetOf(neededBy) ?? "") : current;
    if (failure && owner) failed.add(owner);
    if (!lines.has(owner)) lines.set(owner, []);
    lines.get(owner)?.push(line);
  }
  return new Map(
    [...lines].map(([target, own]) => {
      const text = own.join("\n");
      return [target, { failed: failed.has(target), text, diagnostics: parseDiagnostics(text, [root]) }];
    }),
  );
}
