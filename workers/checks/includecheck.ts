import { type CodeLine, linesInBranches } from "../../src/model/c-branches.js";
import type { Remark } from "../../src/model/evidence.js";
import { shellWord } from "../../src/model/text.js";
import { type CheckContext, toolFailure } from "./check.js";
import { remarksOnFiles } from "./file-check.js";

const SCRIPT = "scripts/checkincludes.pl";

/** Headers that a file includes twice to no purpose. */
export function includecheck(context: CheckContext): Promise<Remark[]> {
  return remarksOnFiles(context, {
    name: "includecheck",
    considers: (path) => /\.[chS]$/.test(path),
    async accepts(_path, source) {
      if (needlessIncludes(source).length === 0) return false;
      await context.requireScript(SCRIPT);
      context.requireProgram("perl");
      return true;
    },
    script: `perl "$TREE/${SCRIPT}" "$1"`,
    args: [],
    read(exit, source) {
      if (exit.status !== 0) throw toolFailure(exit);
      return needlessIncludes(source)
        .map(({ header, line }) => ({ line, text: `${header} is included more than once` }))
        .filter(({ text }) => exit.output.includes(`: ${text}`));
    },
    reproduce: (path) => `perl ${SCRIPT} ${shellWord(path)}`,
  });
}

/**
 * The script only counts. A repeat is needless when the first is compiled whenever it is, and nothing stands
 * between them that could give it another meaning.
 */
export function needlessIncludes(source: string): { header: string; line: number }[] {
  const needless: { header: string; line: number }[] = [];
  const earlier = new Map<string, CodeLine>();
  for (const line of linesInBranches(source)) {
    const [, written = "", header] = /^#include\s*([<"](\S+\.h)[>"])/.exec(line.text) ?? [];
    const first = earlier.get(written);
    if (header && first?.branches.every((branch, depth) => branch === line.branches[depth]))
      needless.push({ header, line: line.number });
    else if (header) earlier.set(written, line);
    else if (!/^#(if|el|endif)/.test(line.text)) earlier.clear();
  }
  return needless;
}
