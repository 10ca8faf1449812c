import { posix } from "node:path";
import type { SourceDiff } from "../../model/evidence.js";
import { readSourceDiff } from "../../model/source-diff.js";
import { stemOf } from "../../model/text.js";
import { bothTexts, type PlannedSeries } from "../series.js";
import type { RunSettings } from "./task.js";

type Words = RunSettings["words"];

/** What a series does to one file, in the terms that a test of it might use. */
export interface ChangedFile {
  path: string;
  /** Those that hold a changed line. A system call goes by its own name. */
  functions: string[];
  /** All that the file defines. */
  syscalls: string[];
  /** Those removed and those added. */
  lines: string[];
  words: Words;
}

const WEIGHT = {
  message: 4,
  name: 4,
  file: 3,
  function: 2,
  identifier: 2,
  changed: 1,
  folder: 1,
  nearby: 0.4,
};
const NEARBY_LINES = 8;
const MAX_WORDS = 150;
const MAX_FILES = 200;
const MAX_LINES = 2000;

const SYSCALL = /^(?:COMPAT_)?SYSCALL_DEFINE\d\((\w+)/gm;
const HEADING =
  /^(?:\w*SYSCALL_DEFINE\d\((\w+)|SYM_\w+_START\w*\((\w+)|(?=[A-Za-z_])(?:[^(]*[ *])?(\w+)\([^;]*$)/;
const NO_MEANING = new Set(
  `if else for while do return goto break continue switch case default struct union enum static inline const void
   int long unsigned char bool true false null sizeof define include ifdef endif the to of is in ret err rc test tests
   likely unlikely once kernel linux tools testing selftests u8 u16 u32 u64`.split(/\s+/),
);

/** `x2apic_ICR-write` has the words x2apic, icr and write. */
export function wordsIn(text: string): string[] {
  return (text.toLowerCase().match(/[a-z][a-z\d]+/g) ?? []).filter((word) => !NO_MEANING.has(word));
}

export async function changedFiles(series: PlannedSeries, paths: string[]): Promise<ChangedFile[]> {
  const some = paths.slice(0, MAX_FILES);
  if (some.length === 0) return [];
  const { git, base, tip } = series;
  const diff = await git.text([
    "diff-tree",
    "-r",
    "-p",
    "--unified=0",
    base.commit,
    tip.commit,
    "--",
    ...some,
  ]);
  const { files } = readSourceDiff(diff);
  return Promise.all(
    some.map(async (path) => {
      const { hunks = [] } = files.find(({ before, after }) => (after ?? before) === path) ?? {};
      return describe(path, await bothTexts(series, path), hunks);
    }),
  );
}

/** The most telling words of several files. */
export function mergeWords(all: Words[]): Words {
  const entries = all.flatMap((words) => Object.entries(words)).sort((a, b) => b[1] - a[1]);
  const merged = new Map<string, number>();
  for (const [word, weight] of entries) if (!merged.has(word)) merged.set(word, weight);
  return Object.fromEntries([...merged].slice(0, MAX_WORDS));
}

function describe(
  path: string,
  texts: [string, string],
  hunks: SourceDiff["files"][0]["hunks"],
): ChangedFile {
  const [before = [], after = []] = texts.map((text) => text.split("\n").map((line) => line.slice(0, 300)));
  const places = hunks.slice(0, MAX_LINES).flatMap(({ from, removed, to, added }) => [
    { text: before, start: from - 1, count: removed },
    { text: after, start: to - 1, count: added },
  ]);
  const changed = places.filter(({ count }) => count > 0);
  const lines = changed
    .flatMap(({ text, start, count }) => text.slice(start, start + count))
    .slice(0, MAX_LINES);
  const functions = [
    ...new Set(changed.flatMap(({ text, start, count }) => functionsIn(text, start, count))),
  ];
  const nearby = changed.flatMap(({ text, start, count }) => [
    ...text.slice(Math.max(0, start - NEARBY_LINES), start),
    ...text.slice(start + count, start + count + NEARBY_LINES / 2),
  ]);
  const code = lines.filter((line) => !/^\s*(\/\*|\*|\/\/)/.test(line)).join("\n");
  const identifiers = (text: string): string[] => text.match(/\b[a-z]\w*_\w+/gi) ?? [];
  const messages = (code.match(/"(?:\\.|[^"\\\n])*"/g) ?? [])
    .flatMap((literal) => literal.slice(1, -1).split(/%[\d.]*\w+|\\./))
    .map((part) => part.trim())
    .filter((part) => part.length >= 12);
  const weighted = (weight: number, words: string[]): Words =>
    Object.fromEntries(words.map((word) => [word.toLowerCase(), weight]));
  return {
    path,
    functions,
    syscalls: [...new Set([...texts.join("\n").matchAll(SYSCALL)].map(([, name = ""]) => name))],
    lines,
    words: mergeWords([
      weighted(WEIGHT.message, messages),
      // What users call a sysctl, a qdisc or a target.
      weighted(WEIGHT.name, [code, ...nearby].join().match(/(?<==\s+)"[\w-]{2,}"/g) ?? []),
      weighted(WEIGHT.file, [stemOf(path), ...wordsIn(stemOf(path))]),
      weighted(WEIGHT.function, [...functions, ...wordsIn(functions.join())]),
      weighted(WEIGHT.identifier, identifiers(code)),
      weighted(WEIGHT.changed, wordsIn(code)),
      weighted(WEIGHT.folder, wordsIn(posix.dirname(path))),
      weighted(WEIGHT.nearby, [...identifiers(nearby.join()), ...wordsIn(nearby.join())]),
    ]),
  };
}

/** The function that some lines start in, and those that start among them. */
function functionsIn(text: string[], start: number, count: number): string[] {
  const above = text.findLastIndex((line, index) => index <= start && (line === "}" || HEADING.test(line)));
  return [text[above] ?? "", ...text.slice(start, start + count)].flatMap(
    (line) => HEADING.exec(line)?.slice(1).find(Boolean) ?? [],
  );
}
