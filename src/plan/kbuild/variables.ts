import type { Condition } from "../compile/task.js";

/** One word of a make variable, which is there only when its conditions hold. */
export interface Word {
  text: string;
  when: Condition[];
}

/** A part of a variable's value: words, or text that is expanded at each use. */
type Part = { words: Word[] } | { text: string; when: Condition[] };

const MAX_WORK = 200_000;
const MAX_DEPTH = 40;

export function isSet(option: string): Condition {
  return { option, values: ["y", "m"] };
}

export function negated({ option, values }: Condition): Condition {
  return { option, values: (["y", "m", "n"] as const).filter((value) => !values.includes(value)) };
}

/** Make's variables for every configuration at once: `$(CONFIG_X)` is the word `y`, when X is set. */
export class Variables {
  private readonly parts = new Map<string, Part[]>();
  private work = 0;
  private depth = 0;

  constructor(known: Record<string, string>) {
    for (const [name, text] of Object.entries(known)) this.parts.set(name, [{ text, when: [] }]);
  }

  assign(name: string, operator: string, text: string, when: Condition[]): void {
    const old = this.parts.get(name) ?? [];
    if (operator === "?=" && old.length > 0) return;
    const rewrites = text.includes(`$(${name})`) || text.includes(`$(${name}:`);
    const part = operator === ":=" || rewrites ? { words: under(this.expand(text), when) } : { text, when };
    // `obj-y := a.o` does not undo `obj-$(CONFIG_B) := b.o`, which may be `obj-m`.
    const kept = operator === "+=" || when.length > 0 || (!rewrites && /-[ym]$/.test(name));
    this.parts.set(name, kept ? [...old, part] : [part]);
  }

  has(name: string): boolean {
    return this.parts.has(name);
  }

  get(name: string): Word[] {
    if (/^CONFIG_\w+$/.test(name)) return [{ text: "y", when: [isSet(name.slice("CONFIG_".length))] }];
    const parts = this.parts.get(name) ?? [];
    return parts.flatMap((part) => ("words" in part ? part.words : under(this.expand(part.text), part.when)));
  }

  /** A series writes the text, so the work is bounded; past the bound everything is empty. */
  expand(text: string): Word[] {
    if (this.depth > MAX_DEPTH || ++this.work > MAX_WORK) return [];
    this.depth++;
    const words = splitOutside(text, /\s/).flatMap((token) => (token ? this.expandToken(token) : []));
    this.depth--;
    this.work += words.length;
    return words;
  }

  private expandToken(token: string): Word[] {
    let words: Word[] = [{ text: "", when: [] }];
    let rest = token;
    while (rest) {
      // Options side by side exclude each other, and mean "either".
      const either = /^(\$\(CONFIG_\w+\)){2,}/.exec(rest)?.[0];
      if (either) {
        words = this.join(words, this.expand(either.replaceAll(")", ") ")));
        rest = rest.slice(either.length);
        continue;
      }
      const start = rest.search(/\$[({]/);
      const end = start === 0 ? closing(rest) + 1 : start < 0 ? rest.length : start;
      const piece =
        start === 0 ? this.reference(rest.slice(2, end - 1)) : [{ text: rest.slice(0, end), when: [] }];
      if (piece.length > 0) words = this.join(words, piece);
      rest = rest.slice(end);
    }
    return words.filter((word) => word.text);
  }

  private join(heads: Word[], tails: Word[]): Word[] {
    this.work += heads.length * tails.length;
    if (this.work > MAX_WORK) return [];
    return heads.flatMap((head) =>
      tails.map((tail) => ({ text: head.text + tail.text, when: [...head.when, ...tail.when] })),
    );
  }

  private reference(inner: string): Word[] {
    const [, name, list] = /^([a-z-]+)\s+(.*)$/s.exec(inner) ?? [];
    if (name && list) return this.call(name, splitOutside(list, /,/));
    const [variable = "", substitution] = splitOutside(inner, /:/);
    const words = this.expand(variable).flatMap((word) => under(this.get(word.text), word.when));
    if (substitution === undefined) return words;
    const [from = "", to = ""] = substitution.split("=").map((side) => this.plain(side));
    return from.includes("%") ? replace(words, from, to) : replace(words, `%${from}`, `%${to}`);
  }

  private call(name: string, [first = "", second = "", third = ""]: string[]): Word[] {
    switch (name) {
      case "addprefix":
        return this.join(this.expand(first), this.expand(second));
      case "addsuffix":
        return this.join(this.expand(second), this.expand(first));
      case "patsubst":
        return replace(this.expand(third), this.plain(first), this.plain(second));
      case "subst": {
        const [from, to] = [this.plain(first), this.plain(second)];
        return this.expand(third).map((word) => ({
          ...word,
          text: from ? word.text.split(from).join(to).slice(0, 4096) : word.text,
        }));
      }
      case "filter":
      case "filter-out": {
        const patterns = this.expand(first).filter(
          (pattern) => name === "filter" || pattern.when.length === 0,
        );
        const matches = (word: Word): boolean => patterns.some(({ text }) => stem(word.text, text) !== null);
        return this.expand(second).filter((word) => matches(word) === (name === "filter"));
      }
      case "if": {
        const [test] = this.expand(first);
        if (!test) return this.expand(third);
        const otherwise = test.when.length === 1 ? under(this.expand(third), test.when.map(negated)) : [];
        return [...under(this.expand(second), test.when), ...otherwise];
      }
      case "foreach":
        return this.expand(second).flatMap((word) => {
          this.parts.set(first.trim(), [{ words: [{ text: word.text, when: [] }] }]);
          return under(this.expand(third), word.when);
        });
      case "sort":
      case "strip":
        return this.expand(first);
      default:
        return [];
    }
  }

  private plain(text: string): string {
    return this.expand(text)[0]?.text ?? "";
  }
}

export function under<T extends { when: Condition[] }>(items: T[], when: Condition[]): T[] {
  return when.length === 0 ? items : items.map((item) => ({ ...item, when: [...when, ...item.when] }));
}

/** Splits at a separator that no parenthesis encloses. */
export function splitOutside(text: string, separator: RegExp): string[] {
  if (!/[({]/.test(text)) return text.split(separator);
  const pieces = [""];
  let depth = 0;
  for (const character of text) {
    depth += nesting(character);
    if (depth === 0 && separator.test(character)) pieces.push("");
    else pieces[pieces.length - 1] += character;
  }
  return pieces;
}

function closing(reference: string): number {
  let depth = 0;
  for (let index = 1; index < reference.length; index++) {
    depth += nesting(reference.charAt(index));
    if (depth === 0) return index;
  }
  return reference.length;
}

function nesting(character: string): number {
  return "({".includes(character) ? 1 : ")}".includes(character) ? -1 : 0;
}

function replace(words: Word[], from: string, to: string): Word[] {
  return words.map((word) => {
    const matched = stem(word.text, from);
    return matched === null ? word : { ...word, text: to.replace("%", () => matched) };
  });
}

/** What `%` stands for when a word matches a pattern, or null. */
function stem(word: string, pattern: string): string | null {
  const [head = "", tail] = pattern.split("%");
  if (tail === undefined) return word === pattern ? "" : null;
  return word.startsWith(head) && word.endsWith(tail)
    ? word.slice(head.length, word.length - tail.length)
    : null;
}
