import { type Diagnostic, madeDiagnostic } from "../../model/diagnostic.js";
import { paragraphs } from "./paragraphs.js";
import { stableText, treePath } from "./paths.js";

const HEADING = /^(error|warning)(?:\[(\w+)\])?: (.+)/;
const PLACE = /^ *--> (\S+):(\d+):\d+$/;
const EXCERPT = /^(?: *\d* [|=+~-]| *(?:-->|:::) |\.\.\.|(?:help|note): )/;

/** The messages of rustc and clippy. Those with no place only count the others. */
export function parseRustc(output: string, roots: string[]): Diagnostic[] {
  if (!output.includes("--> ")) return [];
  return paragraphs(output, EXCERPT).flatMap(({ heading, lines }) => {
    const [, severity, code, message] = HEADING.exec(heading) ?? [];
    const [, file, line] = PLACE.exec(lines[1] ?? "") ?? [];
    if (!message || !file) return [];
    return madeDiagnostic(stableText(code ? `${message} [${code}]` : message, roots), {
      severity: severity === "error" ? "error" : "warning",
      tool: "compiler",
      file: treePath(file, roots),
      line: Number(line),
      lines,
    });
  });
}
