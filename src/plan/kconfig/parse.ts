import { withoutMacros } from "./expression.js";

/** Expressions stay text until they are needed, since a plan looks at few of them. */
export interface Property {
  value: string;
  condition: string;
}

/** A `config` entry, or the head of an `if`, `menu` or `choice` block. */
export interface Entry {
  kind: "config" | "if" | "menu" | "choice";
  name: string;
  type: "bool" | "tristate" | "text" | null;
  /** The condition under which a user is asked, or null when there is no prompt. */
  prompt: string | null;
  depends: string[];
  defaults: Property[];
  selects: Property[];
  implies: Property[];
}

export type Statement = Entry | { kind: "source"; path: string } | { kind: "end" };

const TYPES: Record<string, Entry["type"]> = {
  bool: "bool",
  def_bool: "bool",
  tristate: "tristate",
  def_tristate: "tristate",
  int: "text",
  hex: "text",
  string: "text",
};

/** One Kconfig file. `$(ARCH)` and its like become `$ARCH`, to be filled in for each architecture. */
export function parseKconfig(text: string): Statement[] {
  const statements: Statement[] = [];
  let entry = newEntry("config", "");
  for (const line of logicalLines(text)) {
    const keyword = /^\w*/.exec(line)?.[0] ?? "";
    const rest = line.slice(keyword.length).trimStart();
    switch (keyword) {
      case "config":
      case "menuconfig":
      case "menu":
      case "choice":
      case "if":
        entry = newEntry(keyword === "menuconfig" ? "config" : keyword, rest);
        if (keyword === "if") entry.depends.push(rest);
        statements.push(entry);
        break;
      case "endif":
      case "endmenu":
      case "endchoice":
        statements.push({ kind: "end" });
        break;
      case "source":
        statements.push({ kind: "source", path: rest.replaceAll('"', "") });
        break;
      case "comment":
        entry = newEntry("config", "");
        break;
      default:
        addProperty(entry, keyword, rest);
    }
  }
  return statements;
}

function newEntry(kind: Entry["kind"], name: string): Entry {
  return { kind, name, type: null, prompt: null, depends: [], defaults: [], selects: [], implies: [] };
}

function addProperty(entry: Entry, keyword: string, rest: string): void {
  const type = Object.hasOwn(TYPES, keyword) ? TYPES[keyword] : null;
  if (type) entry.type = type;
  if (keyword === "depends") {
    const { value, condition } = property(rest.slice("on".length));
    entry.depends.push(
      condition === "y" ? value : `(${value}) || (${condition}) = n`.replace(/\((\w+)\)/g, "$1"),
    );
  } else if (keyword === "select") entry.selects.push(property(rest));
  else if (keyword === "imply") entry.implies.push(property(rest));
  else if (keyword.startsWith("def")) entry.defaults.push(property(rest));
  else if (keyword === "visible") entry.prompt = rest.slice("if".length);
  else if (rest && (type || keyword === "prompt")) entry.prompt = property(rest).condition;
}

function property(text: string): Property {
  const quoted = Math.max(0, /^("(\\.|[^"\\])*"|'[^']*')/.exec(text)?.[0].length ?? 0);
  const at = text.slice(quoted).search(/\bif\b/);
  if (at < 0) return { value: text.trim(), condition: "y" };
  return { value: text.slice(0, quoted + at).trim(), condition: text.slice(quoted + at + 2).trim() };
}

/** Trimmed lines without help texts, comments, macros and continuations. */
function logicalLines(text: string): string[] {
  const result: string[] = [];
  const lines = text.split("\n");
  for (let index = 0; index < lines.length; index++) {
    let line = lines[index]?.trim() ?? "";
    if (line === "" || line.startsWith("#")) continue;
    if (line === "help" || line === "---help---") {
      index = lastLineOfHelp(lines, index);
      continue;
    }
    while (line.endsWith("\\")) line = `${line.slice(0, -1)} ${lines[++index]?.trim() ?? ""}`;
    if (line.includes("$(")) line = withoutMacros(line.replace(/\$\((\w*ARCH)\)/g, "$$$1"));
    result.push(line.includes("#") ? line.replace(/\s*#[^"]*$/, "") : line);
  }
  return result;
}

/** A help text runs until a line is indented less than its first. */
function lastLineOfHelp(lines: string[], start: number): number {
  let first = 0;
  for (let index = start + 1; index < lines.length; index++) {
    const width = indentation(lines[index] ?? "");
    if (width === null) continue;
    first ||= width;
    if (width === 0 || width < first) return index - 1;
  }
  return lines.length;
}

/** Null for a blank line. */
function indentation(line: string): number | null {
  let width = 0;
  for (let index = 0; index < line.length; index++) {
    const character = line[index];
    if (character === "\t") width += 8 - (width % 8);
    else if (character === " " || character === "\r") width++;
    else return width;
  }
  return null;
}
