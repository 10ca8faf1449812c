import { posix } from "node:path";
import { GitError } from "../../git/git.js";
import { stemOf } from "../kbuild/kbuild.js";
import { isSource } from "../paths.js";
import type { SourceTree } from "../tree.js";

const MAX_NAMES = 60;
const MAX_LEVELS = 3;
const BULK = [":!drivers", ":!sound"];

/** A file that others include, with the names in it that changed. */
export interface Included {
  path: string;
  names: string[];
  /** False when all of them are new, so that no code outside the series can use them. */
  altersOld: boolean;
}

interface Mentions {
  includes: Set<string>;
  names: Set<string>;
}

interface User {
  path: string;
  names: string[];
  score: number;
}

/** For each file, the sources that use it, those that would show a mistake in it first. */
export async function usersOf(tree: SourceTree, files: Included[]): Promise<Map<string, string[]>> {
  const users = new Map<string, string[]>();
  let open = files.map((file) => ({ ...file, through: [file.path] }));

  async function look(pathspecs: string[], sought: typeof open): Promise<void> {
    const mentions = await search(
      tree,
      pathspecs,
      sought.flatMap((file) => file.through),
      sought.flatMap((file) => file.names),
    );
    for (const file of sought) {
      const includers = file.through.flatMap((header) => includersOf(header, mentions));
      const ranked = rank(file, new Set(includers), mentions);
      users.set(file.path, ranked);
      if (includers.length > 0) open = open.filter((other) => other !== file);
    }
  }

  // Searching the whole tree takes seconds. Where nothing that exists changed, any users will do.
  if (open.every((file) => !file.altersOld)) await look([...within(open, "*.[cS]"), ...BULK], open);
  for (let level = 1; open.length > 0; level++) {
    await look(within(open, "*.[cS]"), open);
    if (open.length === 0 || level === MAX_LEVELS) break;
    // A header that no source includes is reached through the headers that include it.
    const mentions = await search(
      tree,
      [...within(open, "*.h"), ":!*/asic_reg/*"],
      open.flatMap((file) => file.through),
      [],
    );
    open = open
      .map((file) => ({
        ...file,
        through: file.through.flatMap((header) => includersOf(header, mentions)).slice(0, 5),
      }))
      .filter((file) => file.through.length > 0);
  }
  return users;
}

function within(files: { through: string[] }[], glob: string): string[] {
  const scopes = new Set(files.flatMap((file) => file.through.map(scopeOf)));
  return [...[...scopes].map((scope) => posix.join(scope, glob)), ":!tools", ":!scripts"];
}

function isShared(header: string): boolean {
  return /^(arch\/[^/]+\/)?include\//.test(header);
}

/** The folder that holds a file's users: anywhere for a shared header, else its own part of the tree. */
function scopeOf(header: string): string {
  if (header.startsWith("arch/")) return header.split("/", 2).join("/");
  if (isShared(header)) return ".";
  return posix
    .dirname(header)
    .split("/", header.startsWith("drivers/") ? 3 : 2)
    .join("/");
}

async function search(
  tree: SourceTree,
  pathspecs: string[],
  headers: string[],
  names: string[],
): Promise<Map<string, Mentions>> {
  if (headers.length === 0) return new Map();
  const basenames = [...new Set(headers.map((header) => posix.basename(header).replace(/[^\w-]/g, ".")))];
  const words = [...new Set(names)].slice(0, MAX_NAMES);
  const pattern = [
    `include\\s*["<]([^">]*/)?(${basenames.join("|")})[">]`,
    ...(words.length > 0 ? [`\\b(${words.join("|")})\\b`] : []),
  ].join("|");
  const grep = (syntax: string): Promise<Buffer> =>
    tree.git.bytes(["grep", syntax, "-zo", "-e", pattern, tree.commit, "--", ...pathspecs], {
      env: { GIT_LITERAL_PATHSPECS: "0" },
    });
  const noMatch = (error: unknown): string => {
    if (error instanceof GitError && error.status === 1) return "";
    throw error;
  };
  // Perl syntax is several times as fast, but git can be built without it.
  const output = await grep("-P")
    .catch(noMatch)
    .catch(() => grep("-E").catch(noMatch));
  const mentions = new Map<string, Mentions>();
  for (const line of output.toString().split("\n")) {
    const [path = "", match] = line.slice(tree.commit.length + 1).split("\0");
    if (!match) continue;
    const entry = mentions.get(path) ?? { includes: new Set(), names: new Set() };
    mentions.set(path, entry);
    const included = /["<](.*)[">]/.exec(match)?.[1];
    if (included) entry.includes.add(included);
    else entry.names.add(match);
  }
  return mentions;
}

function includersOf(header: string, mentions: Map<string, Mentions>): string[] {
  const having = (test: (name: string, path: string) => boolean): string[] =>
    [...mentions]
      .filter(([path, { includes }]) => path !== header && [...includes].some((name) => test(name, path)))
      .map(([path]) => path);
  if (isShared(header)) {
    const name = header.replace(/^.*?include\//, "");
    const spellings = [name, name.replace(/^uapi\//, "").replace(/^asm-generic\//, "asm/")];
    return having((included) => spellings.includes(included));
  }
  const exact = having((name, path) => posix.join(posix.dirname(path), name) === header);
  return exact.length > 0 ? exact : having((name) => header.endsWith(`/${name.replace(/^(\.\.?\/)+/, "")}`));
}

function rank(file: Included, includers: Set<string>, mentions: Map<string, Mentions>): string[] {
  const users: User[] = [];
  for (const [path, mentioned] of mentions) {
    const names = file.names.filter((name) => mentioned.names.has(name));
    const includes = includers.has(path);
    const nearby = path.startsWith(isShared(file.path) ? "" : `${posix.dirname(file.path)}/`);
    if (!isSource(path) || !(includes || (nearby && names.length > 0))) continue;
    const namesake = includes && posix.basename(stemOf(path)) === posix.basename(stemOf(file.path));
    const foreign = path.startsWith("arch/") && !file.path.startsWith("arch/");
    const score = (names.length > 0 ? 8 : 0) + (namesake ? 12 : 0) + (includes ? 4 : 0) - (foreign ? 4 : 0);
    users.push({ path, names, score: score - path.split("/").length / 2 });
  }
  users.sort((a, b) => b.score - a.score);
  // One user of each changed name comes before a second user of any.
  const firsts = file.names.flatMap((name) => users.find((user) => user.names.includes(name)) ?? []);
  return [...new Set([...users.slice(0, 1), ...firsts, ...users])].map((user) => user.path);
}
