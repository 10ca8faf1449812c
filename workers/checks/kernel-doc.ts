import { touchedPaths } from "../../src/model/commit.js";
import type { Remark } from "../../src/model/evidence.js";
import { shellWord } from "../../src/model/text.js";
import type { Exit } from "../sandbox/supervise.js";
import { type CheckContext, toolFailure } from "./check.js";
import { type Message, remarksOnFiles } from "./file-check.js";

/** Where kernels have kept it. Older ones have a Perl script, newer ones Python. */
const SCRIPTS = ["scripts/kernel-doc", "scripts/kernel-doc.py", "tools/docs/kernel-doc"];

/** Perl's `file:12: warning: text`, and Python's `Warning: file:12 text`. */
const REMARK = /^(?:\.\/\S+:(\d+): (?:warning|error): |(?:Warning|Error): \S+:(\d+):? )(.+)$/;

/** Comments outside the kernel proper are never made into documentation. */
const KERNEL_SOURCE = /^(?!tools\/|scripts\/|samples\/|Documentation\/).*\.[ch]$/;

export async function kernelDoc(context: CheckContext): Promise<Remark[]> {
  const considers = (path: string): boolean => KERNEL_SOURCE.test(path);
  if (!touchedPaths(context.patches).some(considers)) return [];
  const { path: script, text } = await context.requireScript(...SCRIPTS);
  const interpreter = /^#!.*python/.test(text) ? "python3" : "perl";
  context.requireProgram(interpreter);
  return remarksOnFiles(context, {
    name: "kernel-doc",
    considers,
    accepts: (_path, source) => source.includes("/**"),
    script: `PYTHONDONTWRITEBYTECODE=1 ${interpreter} "$TREE/${script}" -none "$1"`,
    args: [],
    read,
    reproduce: (path) => `${script} -none ${shellWord(path)}`,
  });
}

function read(exit: Exit): Message[] {
  const remarks = exit.output.split("\n").flatMap((line) => {
    const [, perl, python, text] = REMARK.exec(line) ?? [];
    return text ? { line: Number(perl ?? python), text: text.trim() } : [];
  });
  if (exit.status !== 0 && remarks.length === 0) throw toolFailure(exit);
  return remarks;
}
