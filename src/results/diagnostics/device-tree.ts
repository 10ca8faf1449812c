import { type Diagnostic, madeDiagnostic } from "../../model/diagnostic.js";
import { paragraphs } from "./paragraphs.js";
import { stableText, treePath } from "./paths.js";

/** `function` is the node's name. A complaint of dt-validate names no source, but says where in the tree it is. */
export interface TreeDiagnostic extends Diagnostic {
  about?: { compatible: string | undefined; path: string[] };
}

type Form = [Diagnostic["tool"], Diagnostic["severity"], RegExp];

/** The first that matches is taken. */
// biome-ignore format: one line for each form
const FORMS: Form[] = [
  ["compiler", "error", /^(?:Error|Lexical error): (?<file>[^\s:]+):(?<line>\d+)[\d.-]* (?<text>.+)/],
  ["compiler", "error", /^(?<file>[^\s:]+):(?:(?<line>\d+)[\d.-]*:)? ERROR \(\w+\): (?!Failed prereq)(?<text>.+)/],
  ["compiler", "error", /^(?<file>[^\s:]+):(?<line>\d+):(?:\d+:)? (?:fatal )?error: (?<text>.+)/],
  ["compiler", "error", /^(?:FATAL ERROR: (?=Couldn't)|(?=Failed to apply))(?<text>.+)/],
  ["compiler", "warning", /^(?<file>[^\s:]+):(?<line>\d+)[\d.-]*: Warning \(\w+\): (?<node>\/[^\s:]*): ?(?<text>.+)/],
  ["compiler", "warning", /^(?<file>[^\s:]+):(?<line>\d+):(?:\d+:)? warning: (?<text>.+)/],
  ["check", "warning", /^(?<file>\S+\.yaml):(?<line>\d+):\d+: \[(?:warning|error)\] (?!syntax error)(?<text>.+)/],
  ["compiler", "error", /^(?<file>\S+\.yaml):(?<line>\d+):\d+: (?!\[)(?<text>.+)/],
  ["check", "warning", /^(?<file>\S+\.yaml):(?:(?<line>\d+):)? (?<text>.+)/],
  ["check", "warning", /^(?<file>\S+\.dtb): (?!Warning|ERROR)(?<node>\S+)(?: \((?<compatible>[^)]+)\))?: (?<text>.+)/],
  ["check", "warning", /^(?:Warning: (?=Duplicate compatible)|(?=\S+: (?:size \(\d+\) error|boolean property)))(?<text>.+)/],
  // Kbuild carries on when a checker dies.
  ["check", "warning", /^(?<text>[\w.]+(?:Error|Exception|Unresolvable): .+)/],
];

const UNEXPECTED =
  /^(.*?)(?:(?:Additional|Unevaluated) properties are not allowed \((.+) (?:was|were) unexpected\)|('.+') do(?:es)? not match any of the regexes: .*)$/;

/** Reads what cpp, dtc, yamllint and the dt-schema tools print. */
export function parseDeviceTree(output: string, roots: string[]): TreeDiagnostic[] {
  return paragraphs(output, /^(?! {2}[A-Z]+ )\s+\S/).flatMap(({ heading, lines }) => {
    const [tool, severity, pattern] = FORMS.find(([, , form]) => form.test(heading)) ?? [];
    const { file, line, node, compatible, text } = pattern?.exec(heading)?.groups ?? {};
    if (!tool || !severity || !text) return [];
    const shown = lines.map((one) =>
      one.replace(/^(\w+: )?\S+/, (path) => stableText(path, roots).replace(/^\.build\//, "")),
    );
    const place = { file: file ? sourcePath(file, roots) : null, line: Number(line) || null };
    const common = {
      severity,
      tool,
      ...place,
      function: node?.replace(/.*\/(?=.)/, "") ?? null,
      lines: shown,
    };
    if (tool !== "check") return madeDiagnostic(stableText(text, roots), common);
    return complaintsIn(stableText(text, roots)).map(({ message, path }) => ({
      ...madeDiagnostic(message, common),
      ...(node && { about: { compatible, path } }),
    }));
  });
}

/** Boards include each other's files through links in scripts/. */
export function sourcePath(printed: string, roots: string[]): string {
  return treePath(printed, roots)
    .replace(/^scripts\/dtc\/include-prefixes\/(?=dt-bindings\/)/, "include/")
    .replace(/^scripts\/dtc\/include-prefixes\/(\w+)\//, "arch/$1/boot/dts/");
}

/** One for each property, so that fixing one of several leaves the others as they were. */
function complaintsIn(text: string): { message: string; path: string[] }[] {
  if (text.startsWith("failed to match any schema")) return [{ message: text, path: ["compatible"] }];
  const path = /^(\S+): /.exec(text)?.[1]?.split(":") ?? [];
  const [, prefix, listed, unmatched] = UNEXPECTED.exec(text) ?? [];
  const names = (listed ?? unmatched)?.slice(1, -1).split("', '");
  const each = names?.map((name) => ({
    message: `${prefix}'${name}' is not allowed`,
    path: [...path, name],
  }));
  return each ?? [{ message: withoutValues(text), path }];
}

/** Phandles are numbered anew when a node is added, and a binding's lists and patterns grow. */
function withoutValues(text: string): string {
  let shorter = text
    .replace(/(does not match) '.*'$/, "$1 the pattern")
    .replace(/ \(\d+ > \d+ characters\)/, "");
  for (let before = ""; before !== shorter; ) {
    before = shorter;
    shorter = shorter.replace(/(?<![^\s[])(?:\[[^[\]{}]*\]|\{[^[\]{}]*\})/g, "...");
  }
  return shorter;
}
