import type { Condition } from "./compile/task.js";
import { negated } from "./kbuild/variables.js";

/** A string, a character or a comment. */
export const TOKEN = /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])'|\/\*[\s\S]*?(?:\*\/|$)|\/\/[^\n]*/g;

/** Lines without comments and continuations, each with its blanks made single. */
function codeLines(text: string): string[] {
  return text
    .replace(/\\\r?\n/g, " ")
    .replace(TOKEN, (match) => (match.startsWith("/") ? " " : match))
    .split("\n")
    .map((line) => line.trim().replace(/\s+/g, " ").replace(/^# /, "#"))
    .filter(Boolean);
}

/** Each macro, and each declaration or definition at file level, as one line. */
function declarations(text: string): string[] {
  const lines = codeLines(text);
  const found = lines.filter((line) => line.startsWith("#define "));
  const code = lines.filter((line) => !line.startsWith("#")).join(" ");
  let [start, depth, isFunction] = [0, 0, false];
  for (const { 0: mark, index } of code.matchAll(/"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'|[{};]/g)) {
    if (mark === "{" && depth++ === 0) isFunction = /\) ?$/.test(code.slice(Math.max(0, index - 2), index));
    if (mark === "}") depth = Math.max(0, depth - 1);
    if (depth === 0 && (mark === ";" || (mark === "}" && isFunction))) {
      found.push(code.slice(start, index + 1).trim());
      start = index + 1;
    }
  }
  return found;
}

export const ATTRIBUTE =
  /\b__(printf|scanf|(re)?alloc_size|aligned|section|attribute__|acquires|releases|must_hold) ?\((\([^()]*\)|[^()])*\)/g;

function nameOf(declaration: string): string | undefined {
  if (declaration.startsWith("#")) return /^#define (\w+)/.exec(declaration)?.[1];
  const text = declaration.slice(0, 2000).replace(ATTRIBUTE, "");
  const head = text.split("{", 1)[0] ?? "";
  if (text.startsWith("typedef") && text.includes("{")) return /\} ?(\w+);$/.exec(declaration)?.[1];
  if (/^[A-Z_0-9]+ ?\(/.test(head)) return undefined;
  return (/\(\* ?(\w+)\) ?\(/.exec(head.split(/\w\(/, 1)[0] ?? "") ??
    /\b(\w+) ?(?:[([=;]|$)/.exec(head))?.[1];
}

/** The functions, macros, types and constants that differ between two versions of a header. */
export function changedNames(before: string, after: string): string[] {
  const [old, now] = [before, after].map((text) => new Set(declarations(text).flatMap(withEnumerators)));
  const differing = [...(now ?? []), ...(old ?? [])].filter((each) => !old?.has(each) || !now?.has(each));
  const names = differing.flatMap((each) => nameOf(each) ?? []);
  return [...new Set(names)].filter((name) => !/^(enum|struct|union|\d.*|\w+_H_*)$/.test(name));
}

function withEnumerators(declaration: string): string[] {
  const body = /^enum\b[^{(]*\{(.*)\}/.exec(declaration)?.[1];
  return [declaration, ...(body?.split(",").map((enumerator) => `#define ${enumerator.trim()}`) ?? [])];
}

/** The members of structures that the first version of a header has, and the second lacks or declares otherwise. */
export function changedMembers(before: string, after: string): string[] {
  const members = (text: string): string[] =>
    declarations(text).flatMap((each) => {
      const [, type, body = ""] = /^(?:typedef )?(?:struct|union) (\w*) ?\{(.*)\}/.exec(each) ?? [];
      return body.split(";").map((member) => `${type} ${member.trim()};`);
    });
  const now = new Set(members(after));
  const gone = members(before).filter((member) => !now.has(member));
  return [...new Set(gone.flatMap((member) => nameOf(member.replace(/ ?: ?\d+;|\b__[a-z_]+;/, ";")) ?? []))];
}

/** Each symbol that a source exports, with the macro and any namespace. */
export function exportsOf(text: string): Map<string, string> {
  const found = codeLines(text)
    .join("\n")
    .matchAll(/^EXPORT_\w*SYMBOL\w* ?\( ?(\w+)[^)]*/gm);
  return new Map([...found].map(([whole, name = ""]) => [name, whole]));
}

/** The words of the code that one version of a file has and the other lacks. */
export function changedWords(before: string, after: string): Set<string> {
  const [old, now] = [new Set(codeLines(before)), new Set(codeLines(after))];
  const differing = [...old, ...now].filter((line) => !old.has(line) || !now.has(line));
  return new Set(differing.join(" ").match(/\b[A-Za-z_]\w{3,}/g));
}

/** For each option that an `#if` tests, the names that are declared where it is on. */
export function namesByOption(text: string): Map<string, string[]> {
  const found = new Map<string, string[]>();
  for (const { when, code } of regions(text).values()) {
    const names = when.length > 0 ? declarations(code).flatMap((each) => nameOf(each) ?? []) : [];
    for (const { option } of when.filter(({ values }) => !values.includes("n")))
      found.set(option, [...(found.get(option) ?? []), ...names]);
  }
  return found;
}

/** The functions that a source file offers to others. */
export function publicFunctions(text: string): string[] {
  return declarations(text)
    .filter((each) => each.endsWith("}") && !/^(#|[^{(]*\bstatic\b)/.test(each))
    .flatMap((each) => nameOf(each) ?? []);
}

/** The names that a file includes, as written between the quotes or brackets. */
export function includesOf(text: string): string[] {
  return [...text.matchAll(/^[ \t]*#[ \t]*include[ \t]*["<]([^">\n]+)/gm)].map(([, name = ""]) => name);
}

/** For each `#if` region whose code changed, the options that it is compiled under. */
export function changedGuards(before: string, after: string): Condition[][] {
  const old = regions(before);
  return [...regions(after)]
    .filter(([key, { when, code }]) => when.length > 0 && old.get(key)?.code !== code)
    .map(([, { when }]) => when);
}

function regions(text: string): Map<string, { when: Condition[]; code: string }> {
  const found = new Map<string, { when: Condition[]; code: string }>();
  const blocks: { passed: Condition[]; present: Test }[] = [];
  let region = { when: [] as Condition[], code: "" };
  for (const line of codeLines(text)) {
    const [, directive, rest = ""] = /^#(ifn?def|if|elif|else|endif)\b ?(.*)/.exec(line) ?? [];
    if (!directive) {
      region.code += `${line}\n`;
      continue;
    }
    const block = directive.startsWith("if") ? undefined : blocks.pop();
    const passed = [...(block?.passed ?? []), ...(block?.present.otherwise ?? [])];
    const expression =
      directive === "ifdef" ? `defined(${rest})` : directive === "ifndef" ? `!defined(${rest})` : rest;
    if (directive !== "endif") blocks.push({ passed, present: testOf(expression) });
    const when = blocks
      .slice(0, 20)
      .flatMap(({ passed, present }) => [...passed, ...present.when])
      .slice(0, 20);
    const key = JSON.stringify(when);
    region = found.get(key) ?? { when, code: "" };
    found.set(key, region);
  }
  return found;
}

/** What is known to hold when a test succeeds, and when it fails. */
interface Test {
  when: Condition[];
  otherwise: Condition[];
}

function testOf(expression: string): Test {
  const [any, all] = [expression.includes("||"), expression.includes("&&")];
  const terms = expression.split(/\|\||&&/).map(conditionOf);
  const known = (any && all) || /! ?\(/.test(expression) ? [] : terms.filter((term) => term !== null);
  return { when: any ? [] : known, otherwise: all ? [] : known.map(negated) };
}

/** Tests of the machine, as the options that decide them. */
const AS_OPTIONS: [RegExp, string][] = [
  [/(__)?BITS_PER_LONG ?(== ?64|> ?32|>= ?64|!= ?32)|defined[ (]+__LP64__/, "defined CONFIG_64BIT"],
  [/(__)?BITS_PER_LONG ?(== ?32|< ?64|<= ?32|!= ?64)/, "!defined CONFIG_64BIT"],
  [/defined[ (]+__BIG_ENDIAN(_BITFIELD)?\b/, "defined CONFIG_CPU_BIG_ENDIAN"],
  [/defined[ (]+__LITTLE_ENDIAN(_BITFIELD)?\b/, "!defined CONFIG_CPU_BIG_ENDIAN"],
];

function conditionOf(written: string): Condition | null {
  const term = AS_OPTIONS.reduce((text, [test, option]) => text.replace(test, option), written).replace(
    "!!",
    "",
  );
  const [, not, test, name] =
    /^[ (]*(!?) ?(defined|IS_ENABLED|IS_BUILTIN|IS_MODULE)[ (]+CONFIG_(\w+)[ )]*$/.exec(term) ?? [];
  if (!name) return null;
  const values =
    test === "IS_ENABLED"
      ? (["y", "m"] as const)
      : test === "IS_MODULE"
        ? (["m"] as const)
        : (["y"] as const);
  const condition = { option: name, values: [...values] };
  return not ? negated(condition) : condition;
}
