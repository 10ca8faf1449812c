import { type Document, type ErrorCode, isMap, isNode, isScalar, isSeq, visit } from "yaml";
import type { z } from "zod";
import { listSome } from "../model/text.js";
import { knownKeys } from "./load-walk.js";

export interface ConfigError {
  path: PropertyKey[];
  text: string;
}

const KINDS: Record<string, string> = {
  string: "text (put it in quotes)",
  number: "a number (with no quotes)",
  int: "a whole number",
  boolean: "true or false",
  array: 'a list, with "- " before each item',
  object: "indented keys",
  record: "indented keys",
};

const SYNTAX_HINTS: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: "indent with spaces",
  DUPLICATE_KEY: "merge this with the earlier key of the same name",
  BAD_INDENT: "line it up with the keys beside it",
  BAD_SCALAR_START: "put the value in quotes",
  BLOCK_AS_IMPLICIT_KEY: 'check the indentation, and put a value that holds ": " in quotes',
  MULTILINE_IMPLICIT_KEY: 'write "key: value", with a space after the colon',
};

export function syntaxError(document: Document): { offset: number; text: string } | null {
  const [error] = document.errors;
  if (error) {
    return {
      offset: error.pos[0],
      text: [error.message, SYNTAX_HINTS[error.code]].filter(Boolean).join(": "),
    };
  }
  let mistake = null;
  visit(document, {
    Alias(_key, alias) {
      if (alias.resolve(document)) return undefined;
      mistake = {
        offset: alias.range?.[0] ?? 0,
        text: `put *${alias.source} in quotes, since * starts an alias`,
      };
      return visit.BREAK;
    },
  });
  return mistake;
}

/** Zod's own messages speak of types; these say what to write. A schema's own message wins. */
export function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return "this key is required: add it";
  switch (issue.code) {
    case "invalid_type":
      return `write ${KINDS[issue.expected] ?? issue.expected} here`;
    case "invalid_value": {
      const values = issue.values.map(String);
      return `write one of ${values.join(", ")}${suggestion(String(issue.input), values) ?? ""}`;
    }
    case "too_small":
      if (issue.origin !== "number" && issue.minimum === 1) return "this may not be empty";
      return issue.origin === "number" && issue.inclusive ? `write at least ${issue.minimum}` : undefined;
    case "too_big":
      return issue.origin === "number" && issue.inclusive ? `write at most ${issue.maximum}` : undefined;
    default:
      return undefined;
  }
}

export function errorsOf(schema: z.ZodType, issue: z.core.$ZodIssue): ConfigError[] {
  if (issue.code !== "unrecognized_keys") return [{ path: issue.path, text: issue.message }];
  const known = knownKeys(schema, issue.path);
  return issue.keys.map((key) => ({
    path: [...issue.path, key],
    text: `unknown key${suggestion(key, known) ?? `; the keys here are ${listSome(known, 20)}`}`,
  }));
}

function suggestion(written: string, known: string[]): string | null {
  const plain = (word: string): string => word.toLowerCase().replace(/[-_]/g, "").slice(0, 100);
  const [best] = known
    .map((word) => ({ word, distance: editDistance(plain(written), plain(word)) }))
    .filter(({ word, distance }) => distance <= Math.max(2, word.length / 3) && distance < word.length)
    .sort((one, other) => one.distance - other.distance);
  return best ? `; did you mean "${best.word}"?` : null;
}

function editDistance(one: string, other: string): number {
  let above = Array.from({ length: other.length + 1 }, (_, column) => column);
  for (let row = 0; row < one.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < other.length; column++) {
      const replaced = (above[column] ?? 0) + (one[row] === other[column] ? 0 : 1);
      current.push(Math.min(replaced, (above[column + 1] ?? 0) + 1, (current[column] ?? 0) + 1));
    }
    above = current;
  }
  return above.at(-1) ?? 0;
}

/** `lists[0].imap.host`. */
export function keyName(path: PropertyKey[]): string {
  return path
    .map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key)}`))
    .join("")
    .replace(/^\./, "");
}

/** Where in the text the key is or, for a missing key, its nearest parent. */
export function offsetOf(document: Document, path: PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const key of path) {
    const pair = isMap(node)
      ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === key)
      : undefined;
    const start = isSeq(node) ? node.items[Number(key)] : pair?.key;
    if (!isNode(start)) break;
    offset = start.range?.[0] ?? offset;
    node = pair ? pair.value : start;
  }
  return offset;
}
