import { type ChangedFile, countedFiles } from "../model/changed-lines.js";
import type { Report } from "../model/report.js";
import { printable } from "../model/text.js";

/** The lines that make the report's totals, as a tracefile of geninfo(1). Null if there are none: lcov refuses an empty one. */
export function renderLcov({ lines }: Report): string | null {
  // The format has no quoting, and a path that was cleaned would name another file.
  const files = (lines ? countedFiles(lines) : []).filter(
    (file) => file.lines.length > 0 && printable(file.path) === file.path,
  );
  return files.length > 0 ? files.map(record).join("") : null;
}

/** The report does not keep how often a line ran, so its count is that of the tests which ran it. */
function record({ path, lines }: ChangedFile): string {
  return [
    "TN:",
    `SF:${path}`,
    ...lines.toSorted((a, b) => a.line - b.line).map(({ line, tests }) => `DA:${line},${tests.length}`),
    `LF:${lines.length}`,
    `LH:${lines.filter(({ tests }) => tests.length > 0).length}`,
    "end_of_record\n",
  ].join("\n");
}
