import type { ChangedLine, ChangedLines } from "../../src/model/changed-lines.js";

type File = ChangedLines["files"][number];

/** A changed line that these tests ran and passed. */
export function aLine(line: number, tests: string[] = [], fields: Partial<ChangedLine> = {}): ChangedLine {
  return { line, function: "sort", tests, passed: tests.length > 0, boot: false, ...fields };
}

/** With the totals that follow from the files. */
export function changedLines(
  files: Record<string, ChangedLine[] | Partial<File>>,
  atLeast = false,
): ChangedLines {
  const all = Object.entries(files).map(
    ([path, file]): File => ({
      path,
      isTest: false,
      lines: [],
      ...(Array.isArray(file) ? { lines: file } : file),
    }),
  );
  const counted = all.flatMap(({ isTest, unmeasured, lines }) => (isTest || unmeasured ? [] : lines));
  return {
    executable: counted.length,
    run: counted.filter(({ tests }) => tests.length > 0).length,
    passed: counted.filter(({ passed }) => passed).length,
    atLeast,
    files: all,
  };
}
