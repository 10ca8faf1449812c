import type { Git } from "./git.js";

/** One entry of the MAINTAINERS file. */
export interface Subsystem {
  name: string;
  /** The values of its lines by letter: `M` for maintainers, `L` for lists, `T` for trees, `F` for files. */
  fields: Record<string, string[]>;
}

/** Empty for a tree without the file. Read it from a base, never from a series. */
export async function readMaintainers(git: Git, commit: string): Promise<Subsystem[]> {
  return parseMaintainers((await git.readFile(commit, "MAINTAINERS")) ?? "");
}

export function parseMaintainers(text: string): Subsystem[] {
  const subsystems: Subsystem[] = [];
  let title = "";
  let current: Subsystem | null = null;
  for (const line of text.split("\n")) {
    const [, letter, value = ""] = /^([A-Z]):\s+(\S.*)/.exec(line) ?? [];
    if (!letter) {
      [title, current] = [line.trim(), null];
      continue;
    }
    if (!current) {
      current = { name: title, fields: {} };
      subsystems.push(current);
    }
    current.fields[letter] = [...(current.fields[letter] ?? []), value.trim()];
  }
  return subsystems;
}

/** The entries that cover a file, the most specific first. */
export function subsystemsOf(subsystems: Subsystem[], path: string): Subsystem[] {
  return subsystems
    .map((subsystem) => ({ subsystem, depth: depthOfMatch(subsystem, path) }))
    .filter(({ depth }) => depth >= 0)
    .sort((one, other) => other.depth - one.depth)
    .map(({ subsystem }) => subsystem);
}

/** Whether the entry has this address in an `M:` or `R:` line. */
export function isMaintainedBy({ fields }: Subsystem, address: string): boolean {
  return [...(fields.M ?? []), ...(fields.R ?? [])].some(
    (person) =>
      person
        .toLowerCase()
        .split(/[\s<>]+/)
        .includes(address.toLowerCase()) && address.includes("@"),
  );
}

/** The entries whose `K:` pattern is in the text of a patch. */
export function subsystemsWithKeyword(subsystems: Subsystem[], text: string): Subsystem[] {
  return subsystems.filter(({ fields }) =>
    fields.K?.some((pattern) =>
      matchesRegex(pattern.replace(/^\(\?i\)/, ""), text, /^\(\?i\)/.test(pattern) ? "i" : ""),
    ),
  );
}

/** How much of the path the entry's best pattern spells out, or -1. */
function depthOfMatch({ fields }: Subsystem, path: string): number {
  const depths = (fields.F ?? [])
    .filter((pattern) => covers(pattern, path))
    .map((pattern) => pattern.replace(/[*?]/g, "").length);
  if (fields.N?.some((pattern) => matchesRegex(pattern, path))) depths.push(2);
  if (depths.length === 0 || fields.X?.some((pattern) => covers(pattern, path))) return -1;
  return Math.max(...depths);
}

/** A folder covers all that is below it, with or without its last slash; `folder/*` only its own files. */
function covers(pattern: string, path: string): boolean {
  const wildcard = pattern.search(/[*?[]/);
  if (wildcard < 0)
    return path === pattern || path.startsWith(pattern.endsWith("/") ? pattern : `${pattern}/`);
  if (!path.startsWith(pattern.slice(0, wildcard))) return false;
  // As in get_maintainer.pl, a star in a folder spans folders, and a file's name may go on: `*.dts` has `a.dtsi`.
  const isFolder = pattern.endsWith("/");
  const source = pattern
    .replace(/[.+(){}|$\\]/g, "\\$&")
    .replaceAll("?", "[^/]")
    .replace(/\*+/g, (stars) => (stars.length > 1 || isFolder ? ".*" : "[^/]*"));
  return matchesRegex(`^${source}${isFolder ? "" : "[^/]*$"}`, path);
}

function matchesRegex(source: string, text: string, flags = ""): boolean {
  try {
    return new RegExp(source, flags).test(text);
  } catch {
    // The file's patterns are Perl's, and one that JavaScript cannot read matches nothing.
    return false;
  }
}
