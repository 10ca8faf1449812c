import { posix } from "node:path";
import type { SourceTree } from "../../git/source-tree.js";
import type { Condition } from "../compile/task.js";
import { isSet, negated, splitOutside, Variables } from "./variables.js";

const MAX_INCLUDES = 300;

/** What a branch of a conditional needs; `false` where it is never taken, `null` where that is not known. */
type Test = Condition | boolean | null;

/** The variables that some makefiles set, with what they include, as far as text alone tells. */
export async function readMakefiles(
  tree: SourceTree,
  paths: string[],
  known: Record<string, string>,
): Promise<Variables> {
  const variables = new Variables(known);
  const included = new Set<string>();

  async function read(path: string, outer: Condition[]): Promise<void> {
    if (included.has(path) || included.size > MAX_INCLUDES) return;
    included.add(path);
    // One list for each open conditional: the branches not taken, then the present one.
    const blocks: Test[][] = [];
    for (const line of logicalLines((await tree.read(path)) ?? "")) {
      if (followConditional(line, blocks, variables)) continue;
      const tests = blocks.flat();
      if (tests.includes(false)) continue;
      const when = [
        ...outer,
        ...tests.filter((test): test is Condition => typeof test === "object" && test !== null),
      ];
      const files = /^-?include\s+(.*)/.exec(line)?.[1];
      if (files === undefined) assign(line, when, variables);
      else {
        const words = variables.expand(files).map((word) => ({ ...word, text: posix.normalize(word.text) }));
        await Promise.all(words.map((word) => tree.read(word.text)));
        for (const word of words)
          if (!word.text.startsWith("scripts/")) await read(word.text, [...when, ...word.when]);
      }
    }
  }

  for (const path of paths) await read(path, []);
  return variables;
}

function assign(line: string, when: Condition[], variables: Variables): void {
  const at = splitOutside(line, /=/)[0]?.length ?? 0;
  if (at === line.length) return;
  const operator = /[:+?]/.test(line.charAt(at - 1)) ? line.slice(at - 1, at + 1) : "=";
  const name = line
    .slice(0, at + 1 - operator.length)
    .replace(/^(export|override)\s+/, "")
    .trim();
  if (splitOutside(name, /[\s:]/).length > 1) return;
  for (const word of variables.expand(name)) {
    variables.assign(word.text, operator, line.slice(at + 1), [...when, ...word.when]);
  }
}

function followConditional(line: string, blocks: Test[][], variables: Variables): boolean {
  const [, otherwise, directive, rest = ""] =
    /^(else\b\s*)?(?:(ifn?def|ifn?eq|define)\b\s*(.*))?/.exec(line) ?? [];
  const test = directive === "define" ? false : directive ? testOf(directive, rest, variables) : true;
  if (otherwise) {
    const block = blocks.at(-1) ?? [];
    block.push(opposite(block.pop() ?? null), test);
  } else if (directive) blocks.push([test]);
  else if (/^(endif|endef)\b/.test(line)) blocks.pop();
  else return false;
  return true;
}

function opposite(test: Test): Test {
  return test === null ? null : typeof test === "boolean" ? !test : negated(test);
}

function testOf(directive: string, rest: string, variables: Variables): Test {
  const test = directive.endsWith("def") ? definedTest(rest) : equalTest(rest, variables);
  return directive.startsWith("ifn") ? opposite(test) : test;
}

function definedTest(name: string): Test {
  return /^CONFIG_\w+$/.test(name) ? isSet(name.slice("CONFIG_".length)) : null;
}

function equalTest(rest: string, variables: Variables): Test {
  const sides = rest.startsWith("(") ? splitOutside(rest.slice(1, -1), /,/) : rest.split(/\s+/);
  const [left = "", right = ""] = sides.map((side) => side.replace(/["'\s]/g, ""));
  const [reference, value] = right.startsWith("$") ? [right, left] : [left, right];
  const name = /^\$[({](\w+)[)}]$/.exec(reference)?.[1];
  if (!name || value.includes("$")) return null;
  if (name.startsWith("CONFIG_")) {
    const option = name.slice("CONFIG_".length);
    return value === "y" || value === "m"
      ? { option, values: [value] }
      : value === ""
        ? { option, values: ["n"] }
        : null;
  }
  const [word, ...others] = variables.get(name);
  if (name === "KBUILD_EXTMOD") return value === "";
  return word && word.when.length === 0 && others.length === 0 ? word.text === value : null;
}

function logicalLines(text: string): string[] {
  return text
    .replace(/\\\r?\n/g, " ")
    .split("\n")
    .map((line) => line.replace(/(?<!\\)#.*/s, "").trim())
    .filter(Boolean);
}
