import { BUILD_FOLDER, type Tree } from "../workspace/tree.js";

/** Those of the files that went into an object of this build, going by Kbuild's own records. */
export async function compiledAmong(tree: Tree, paths: string[]): Promise<string[]> {
  if (paths.length === 0) return [];
  const script = `cd ${BUILD_FOLDER}; { grep -rhowF --include='.*.o.cmd' -f - . || true; } | sort -u`;
  const found = await tree.shell(script, [], { input: paths.map((path) => `../${path}\n`).join("") });
  return paths.filter((path) => found.split("\n").includes(`../${path}`));
}
