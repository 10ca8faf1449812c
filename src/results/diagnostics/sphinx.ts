import { type Diagnostic, madeDiagnostic } from "../../model/diagnostic.js";
import { paragraphs } from "./paragraphs.js";

/** Text from a kernel-doc comment has its document's place first, and then its own. */
const SPHINX = /^(?:\S+: )?([^\s:]+):(?:(\d+):)?:? (?:WARNING|ERROR|CRITICAL|SEVERE): (.+)/;
/** Perl's form and Python's. What else kernel-doc says is for the static check of that name. */
const NO_COMMENT =
  /^(?:(?:WARNING|Warning): )?([^\s:]+):\d+:? (?:warning: )?('.+' not found|no structured comments found)$/;
const NO_SOURCE = /^(?:Error|ERROR): Cannot (?:open|find) file (\S+)$/;

/** Reads the output of `sphinx-build -q` in the tree at `root`. What names no file is about the installation. */
export function parseSphinx(output: string, root: string): Diagnostic[] {
  return paragraphs(output.replaceAll(`${root}/`, "")).flatMap(({ heading, lines }) => {
    const complaint = (file: string, line: string | undefined, text: string): Diagnostic =>
      madeDiagnostic(text, { severity: "warning", tool: "check", file, line: Number(line) || null, lines });
    const [, file, line, text] = SPHINX.exec(heading) ?? [];
    if (file && text) return complaint(file, line, text.replace(/( at \S+):\d+| \[[a-z_.]+\]$/g, "$1"));
    const [, source, missing = "a document includes it, but it does not exist"] =
      NO_COMMENT.exec(heading) ?? NO_SOURCE.exec(heading) ?? [];
    return source ? complaint(source, undefined, `kernel-doc: ${missing}`) : [];
  });
}
