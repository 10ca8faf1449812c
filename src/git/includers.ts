import { posix } from "node:path";
import type { Git } from "./git.js";

/** Whether `includer`'s `#include` of a name that `path` ends in can mean that file. */
export type Reach = (includer: string, path: string) => boolean;

const MAX_LEVELS = 6;

/** For each of `paths`, itself and the C files under `folders` that include it, directly or not. */
export async function includersOf(
  git: Git,
  commit: string,
  search: { paths: string[]; folders: string[]; reaches: Reach },
): Promise<Map<string, Set<string>>> {
  const direct = new Map<string, string[]>();
  let open = search.paths.filter((path) => /\.[chS]$/.test(path));
  for (let level = 0; level < MAX_LEVELS && open.length > 0; level++) {
    const includes = await includesOfNames(git, commit, open, search.folders);
    for (const path of open) {
      const means = ({ file, name }: Include): boolean =>
        posix.join(posix.dirname(file), name) === path ||
        (path.endsWith(`/${name}`) && search.reaches(file, path));
      direct.set(
        path,
        includes.filter(means).map(({ file }) => file),
      );
    }
    open = [...new Set([...direct.values()].flat())].filter((file) => !direct.has(file));
  }
  return new Map(
    search.paths.map((path) => {
      const all = new Set([path]);
      for (const file of all) for (const includer of direct.get(file) ?? []) all.add(includer);
      return [path, all];
    }),
  );
}

interface Include {
  file: string;
  name: string;
}

async function includesOfNames(
  git: Git,
  commit: string,
  paths: string[],
  folders: string[],
): Promise<Include[]> {
  const names = new Set(paths.map((path) => posix.basename(path).replace(/\W/g, ".")));
  const pattern = `^\\s*#\\s*include\\s*["<](.*/)?(${[...names].join("|")})[">]`;
  const found = await git.attempt(["grep", "-I", "-z", "-E", "-f", "-", commit, "--", ...folders], {
    input: `${pattern}\n`,
  });
  return [...(found ?? "").matchAll(/^\w+:([^\0\n]+)\0[^"<\n]*["<]([^">\n]+)/gm)].map(
    ([, file = "", name = ""]) => ({ file, name }),
  );
}
