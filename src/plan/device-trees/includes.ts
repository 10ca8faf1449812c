import { posix } from "node:path";
import { grep } from "../../git/grep.js";
import type { SourceTree } from "../../git/source-tree.js";

export const BOARD_FILES = ["arch/*/boot/dts/*", "include/dt-bindings/*"];

/** Gives the `.dts` and `.dtso` files that a file is or goes into, the nearest first. */
export async function readIncludes({ git, commit }: SourceTree): Promise<(path: string) => string[]> {
  const includers = new Map<string, string[]>();
  for (const { path, line } of await grep(git, commit, ["-F", "include"], BOARD_FILES)) {
    const [, quote, name] = /^\s*(?:#\s*include|\/include\/)\s*(["<])([^">]+)/.exec(line) ?? [];
    if (!name) continue;
    const shared = name.startsWith("dt-bindings/")
      ? `include/${name}`
      : name.replace(/^(\w+)\//, "arch/$1/boot/dts/");
    for (const file of [shared, ...(quote === '"' ? [posix.join(posix.dirname(path), name)] : [])])
      includers.set(file, [...(includers.get(file) ?? []), path]);
  }
  return (path) => {
    const reached = new Set([path]);
    for (const file of reached) for (const includer of includers.get(file) ?? []) reached.add(includer);
    return [...reached].filter((file) => /\.dtso?$/.test(file));
  };
}
