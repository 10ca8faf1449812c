import { posix } from "node:path";
import { z } from "zod";
import { type Diagnostic, isError } from "../../../src/model/diagnostic.js";
import type { BuiltObject } from "../../../src/model/evidence.js";

const ENTERING = /^make(?:\[\d+\])?: Entering directory '(.+)'$/;
const COMPILER = /^\s*(?:\S*[/-])?(?:gcc|cc|clang|g\+\+|clang\+\+)(?:-\d+)? .*(?<= )-o ?\S/;
const FAILED_TARGET = /^make(?:\[\d+\])?: \*\*\* \[(?:.*: )?(\S+)\] /;
const FAILURE = /(?:^|: )\*\*\* /;

const SOURCE = /^[^-].*\.(c|S|cpp)$/;
/** The parts of a compiler's command that name its inputs and outputs. */
const FILES =
  / -(?:o|MF|MT) ?\S+| (?:-c|-M\w+|-Wp,-M\S+|[^-\s]\S*(?<! -include \S+)\.(?:[chSoa]|cpp|so))(?= |$)/g;

/** How a source was compiled: the compiler with its flags, and the folder that it ran in, from the tree's root. */
export const Compilation = z.object({ folder: z.string(), flags: z.string() });
export type Compilation = z.infer<typeof Compilation>;

export interface MakeLog {
  /** The first line that tells of a failure. The exit status does not: some makefiles drop it. */
  failure: string | null;
  /** For each source that was compiled without error, the names of the files made from it. */
  outputs: Record<string, string[]>;
  /** For each of those sources, the different ways in which it was. */
  compilations: Record<string, Compilation[]>;
  /** The log without the compiler's command lines. */
  messages: string;
}

/** Reads what `make V=1 --print-directory` printed in the tree at `root`. */
export function readMakeLog(log: string, root: string): MakeLog {
  const lines = log.replaceAll("\\\n", " ").split("\n");
  const failed = new Set(lines.flatMap((line) => posix.basename(FAILED_TARGET.exec(line)?.[1] ?? "") || []));
  const outputs = new Map<string, string[]>();
  const compilations = new Map<string, Compilation[]>();
  let folder = root;
  for (const line of lines) {
    folder = ENTERING.exec(line)?.[1] ?? folder;
    if (!COMPILER.test(line)) continue;
    const output = posix.basename(/ -o ?(\S+)/.exec(line)?.[1] ?? "");
    if (failed.has(output)) continue;
    const flags = line.replace(FILES, "").trim();
    for (const word of line.split(/\s+/).filter((one) => SOURCE.test(one))) {
      const source = posix.relative(root, posix.resolve(folder, word));
      outputs.set(source, [...(outputs.get(source) ?? []), output]);
      const others = (compilations.get(source) ?? []).filter((one) => one.flags !== flags);
      compilations.set(source, [...others, { folder: posix.relative(root, folder), flags }]);
    }
  }
  return {
    failure:
      lines.find((line) => FAILURE.test(line) && !/^\s/.test(line))?.replaceAll(`${root}/`, "") ?? null,
    outputs: Object.fromEntries(outputs),
    compilations: Object.fromEntries(compilations),
    messages: lines.filter((line) => !COMPILER.test(line)).join("\n"),
  };
}

/** Many collections build only in part on any one host, so this says which of their sources did. */
export function collectionBuilt(
  { failure, outputs, diagnostics }: Pick<MakeLog, "failure" | "outputs"> & { diagnostics: Diagnostic[] },
  name: string,
  reproduce: string[],
): BuiltObject {
  if (failure === null && !diagnostics.some(isError))
    return { name, ok: true, diagnostics, tail: [], reproduce };
  const compiled = Object.keys(outputs);
  const reached = compiled.length > 0 ? "linker" : undefined;
  return { name, ok: false, diagnostics, tail: failure ? [failure] : [], reached, compiled, reproduce };
}
