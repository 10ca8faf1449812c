import { linesInBranches } from "../../src/model/c-branches.js";
import type { Remark } from "../../src/model/evidence.js";
import { shellWord } from "../../src/model/text.js";
import type { Exit } from "../sandbox/supervise.js";
import { type CheckContext, toolFailure } from "./check.js";
import { type Message, remarksOnFiles } from "./file-check.js";

const SCRIPT = "scripts/checkversion.pl";
const MACRO = /\b(LINUX_VERSION_(CODE|MAJOR|PATCHLEVEL|SUBLEVEL)|KERNEL_VERSION)\b/;

/** Files that include linux/version.h and do not use it, or the other way round. */
export function versioncheck(context: CheckContext): Promise<Remark[]> {
  return remarksOnFiles(context, {
    name: "versioncheck",
    // User space and BPF programs have these macros from libbpf too.
    considers: (path) => /^(?!tools\/|samples\/bpf\/).*\.[chS]$/.test(path),
    async accepts(_path, source) {
      if (!source.includes("linux/version.h") && !MACRO.test(source)) return false;
      await context.requireScript(SCRIPT);
      context.requireProgram("perl");
      return true;
    },
    script: `perl "$TREE/${SCRIPT}" "$1"`,
    args: [],
    read,
    reproduce: (path) => `perl ${SCRIPT} ${shellWord(path)}`,
  });
}

/** The script takes a `//` comment or a longer name for a use, and loses its way after a `'"'`. */
function read(exit: Exit, source: string): Message[] {
  if (exit.status !== 0) throw toolFailure(exit);
  const lines = linesInBranches(source);
  const use = lines.find(({ text }) => MACRO.test(text.replace(/"[^"]*"/g, "")));
  const include = lines.find(({ text }) => /^#include\s*[<"].*\blinux\/version\.h/.test(text));
  if (include && !use && exit.output.includes("linux/version.h not needed"))
    return [{ line: include.number, text: "linux/version.h is not needed" }];
  const isOwn = lines.some(({ text }) => MACRO.test(/^#define\s+(\w+)/.exec(text)?.[1] ?? ""));
  if (use && !include && !isOwn && exit.output.includes("need linux/version.h"))
    return [{ line: use.number, text: "linux/version.h is needed, and not included" }];
  return [];
}
