import { posix } from "node:path";
import { grep, type Match } from "../../git/grep.js";
import type { SourceTree } from "../../git/source-tree.js";
import { once } from "../../model/once.js";
import { changedMembers, changedNames, includesOf } from "../c-text.js";
import { withoutSuffix } from "../kbuild/kbuild.js";
import { isSource } from "../paths.js";
import { bothTexts, type PlannedSeries } from "../series.js";

const MAX_NAMES = 60;
const MAX_LEVELS = 3;
const BULK = [":!drivers", ":!sound"];

/** A file that others include, with the names in it that changed. A member's has a dot before it. */
interface Included {
  path: string;
  names: string[];
  /** False when all of them are new and no `#include` goes, so that no code outside the series can break. */
  altersOld: boolean;
}

export interface Users extends Included {
  /** Those that would show a mistake in the file first. */
  sources: string[];
  /** Those of them that mention a changed name. */
  naming: string[];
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

const searches = new WeakMap<PlannedSeries, (paths: string[]) => Promise<Users[]>>();

/** For each touched file, the sources that use it. The profiles of one series share the search. */
export function usersOf(series: PlannedSeries, paths: string[]): Promise<Users[]> {
  const find = async (files: string[]): Promise<Users[]> =>
    findUsers(series.tip, await Promise.all(files.map((path) => describeChange(series, path))));
  const search = searches.get(series) ?? once(find, JSON.stringify);
  searches.set(series, search);
  return search(paths);
}

/** The sources anywhere in the kernel that mention each of the names. */
export async function sourcesNaming(tree: SourceTree, names: string[]): Promise<Map<string, string[]>> {
  const mentions = [...(await search(tree, ["*.c", ":!tools", ":!scripts"], [], names))];
  return new Map(
    names.map((name) => [name, mentions.flatMap(([path, found]) => (found.names.has(name) ? path : []))]),
  );
}

async function describeChange(series: PlannedSeries, path: string): Promise<Included> {
  const [before, after] = await bothTexts(series, path);
  const [names, members] = [changedNames(before, after), changedMembers(before, after)];
  const oldWords = new Set(before.match(/\w+/g));
  const dropsInclude = includesOf(before).some((name) => !includesOf(after).includes(name));
  const altersOld = dropsInclude || names.some((name) => oldWords.has(name));
  return { path, names: [...members.map((member) => `.${member}`), ...names], altersOld };
}

async function findUsers(tree: SourceTree, files: Included[]): Promise<Users[]> {
  const users = new Map(
    files.map((file): [string, Users] => [file.path, { ...file, sources: [], naming: [] }]),
  );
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
      users.set(file.path, { ...file, ...rank(file, new Set(includers), mentions) });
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
  return [...users.values()];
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
  if (headers.length + names.length === 0) return new Map();
  const basenames = [...new Set(headers.map((header) => posix.basename(header).replace(/[^\w-]/g, ".")))];
  const words = [...new Set(names)].slice(0, MAX_NAMES);
  const members = words.flatMap((word) => (word.startsWith(".") ? word.slice(1) : []));
  const anyOf = (before: string, some: string[], after: string): string[] =>
    some.length > 0 ? [`${before}(${some.join("|")})${after}`] : [];
  const pattern = [
    ...anyOf('include\\s*["<]([^">]*/)?', basenames, '[">]'),
    ...anyOf(
      "\\b",
      words.filter((word) => !word.startsWith(".")),
      "\\b",
    ),
    ...anyOf("[.>]", members, "\\b"),
  ].join("|");
  const find = (syntax: string): Promise<Match[]> =>
    grep(tree.git, tree.commit, [syntax, "-o", "-e", pattern], pathspecs);
  const mentions = new Map<string, Mentions>();
  // Perl syntax is several times as fast, but git can be built without it.
  for (const { path, line: match } of await find("-P").catch(() => find("-E"))) {
    const entry = mentions.get(path) ?? { includes: new Set(), names: new Set() };
    mentions.set(path, entry);
    const included = /["<](.*)[">]/.exec(match)?.[1];
    if (included) entry.includes.add(included);
    else entry.names.add(match.replace(">", "."));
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

function rank(
  file: Included,
  includers: Set<string>,
  mentions: Map<string, Mentions>,
): Pick<Users, "sources" | "naming"> {
  const users: User[] = [];
  for (const [path, mentioned] of mentions) {
    const includes = includers.has(path);
    const found = file.names.filter((name) => mentioned.names.has(name));
    // Other structures have members of the same name.
    const names = includes || found.some((name) => !name.startsWith(".")) ? found : [];
    const nearby = path.startsWith(isShared(file.path) ? "" : `${posix.dirname(file.path)}/`);
    if (!isSource(path) || !(includes || (nearby && names.length > 0))) continue;
    const namesake =
      includes && posix.basename(withoutSuffix(path)) === posix.basename(withoutSuffix(file.path));
    const foreign = path.startsWith("arch/") && !file.path.startsWith("arch/");
    const score =
      (names.length > 0 ? 8 : 0) +
      (names[0]?.startsWith(".") ? 8 : 0) +
      (namesake ? 12 : 0) +
      (includes ? 4 : 0) -
      (foreign ? 4 : 0);
    users.push({ path, names, score: score - path.split("/").length / 2 });
  }
  users.sort((a, b) => b.score - a.score);
  // One user of each changed name comes before a second user of any.
  const firsts = file.names.flatMap((name) => users.find((user) => user.names.includes(name)) ?? []);
  const naming = users.filter(({ names }) => names.length > 0);
  const ordered = new Set([...users.slice(0, 1), ...firsts, ...spread(naming), ...spread(users)]);
  return { sources: [...ordered].map(({ path }) => path), naming: naming.map(({ path }) => path) };
}

/** Of users that rank alike, one from each folder comes first, since neighbours use a header alike. */
function spread(users: User[]): User[] {
  const seen = new Map<string, number>();
  const demoted = users.map((user) => {
    const earlier = seen.get(posix.dirname(user.path)) ?? 0;
    seen.set(posix.dirname(user.path), earlier + 1);
    return { user, score: user.score - Math.min(earlier, 3) };
  });
  return demoted.sort((a, b) => b.score - a.score).map(({ user }) => user);
}
