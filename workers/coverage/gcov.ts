import { symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { compilerOf, type Target } from "../../src/model/kernel.js";
import { sourcePath } from "../workspace/kbuild-records.js";
import { BUILD_FOLDER, type Tree } from "../workspace/tree.js";
import type { Workbench } from "../workspace/workbench.js";

/** Keeps one command's output within the sandbox's limit. */
const FILES_AT_ONCE = 16;

const Output = z.object({
  data_file: z.string(),
  files: z.array(z.object({ file: z.string(), lines: z.unknown() })),
});
const Lines = z.array(z.object({ line_number: z.number(), count: z.number() }));

/** For each source, its executable lines and whether each ran. */
export type LineCounts = Map<string, Map<number, boolean>>;

/** A function with counters. `ident` tells it from the others of its object. */
export interface Noted {
  object: string;
  ident: number;
  name: string;
  path: string;
  from: number;
  to: number;
}

function tool(target: Target, name: string): string {
  return compilerOf(target).replace(/gcc(?=(-\d+)?$)/, name);
}

/** What gcov says of `paths` for each of these objects' counters, or for none. An object that has no counters gives nothing. */
export async function lineCounts(
  bench: Workbench,
  { tree, target }: { tree: Tree; target: Target },
  paths: string[],
  inputs: [object: string, counters: Buffer | null][],
): Promise<LineCounts[]> {
  const folder = await bench.sandbox.makeWritable(join(await bench.newFolder(), "gcov"));
  for (const [index, [object, counters]] of inputs.entries()) {
    await symlink(
      join(tree.root, BUILD_FOLDER, object.replace(/\.o$/, ".gcno")),
      join(folder, `${index}.gcno`),
    );
    if (counters) await writeFile(join(folder, `${index}.gcda`), counters, { mode: 0o644 });
  }
  const view = tree.withFolder(folder);
  const counts = inputs.map((): LineCounts => new Map());
  const names = inputs.map((_, index) => `${index}.gcda`);
  for (let from = 0; from < names.length; from += FILES_AT_ONCE) {
    const script = 'cd "$1"; gcov=$2; shift 2; "$gcov" --json-format --stdout "$@" 2>/dev/null || true';
    const some = names.slice(from, from + FILES_AT_ONCE);
    const output = await view.tree.shell(script, [view.path, tool(target, "gcov"), ...some]);
    for (const text of output.split("\n").filter(Boolean)) {
      const { data_file: name, files } = Output.parse(JSON.parse(text));
      const own = counts[Number.parseInt(name, 10)];
      for (const { file, lines } of files) {
        const path = sourcePath(tree, file);
        if (!own || !paths.includes(path)) continue;
        const ran = own.get(path) ?? new Map<number, boolean>();
        for (const { line_number: line, count } of Lines.parse(lines))
          ran.set(line, ran.get(line) || count > 0);
        own.set(path, ran);
      }
    }
  }
  return counts;
}

/** Those of the objects that were compiled with counters. */
export async function withCounters(tree: Tree, objects: string[]): Promise<string[]> {
  const script = `cd ${BUILD_FOLDER}; for object; do [ ! -f "\${object%.o}.gcno" ] || echo "$object"; done`;
  return (await tree.shell(script, objects)).split("\n").filter(Boolean);
}

/** Every function of a build that has counters. */
export async function notedFunctions(tree: Tree, target: Target): Promise<Noted[]> {
  const script = `cd ${BUILD_FOLDER}; find . -name '*.gcno' -print0 | xargs -0r "$1" |
    sed -nE "s/^[.].(.*)[.]gcno: .*FUNCTION ident=([0-9]+),.*, .([^ ]+). ([^ :]+):([0-9]+):[0-9]+-([0-9]+):.*/\\\\1 \\\\2 \\\\3 \\\\4 \\\\5 \\\\6/p"`;
  const output = await tree.shell(script, [tool(target, "gcov-dump")]);
  return [...output.matchAll(/^(\S+) (\d+) (\S+) (\S+) (\d+) (\d+)$/gm)].map(
    ([, stem, ident, name = "", file = "", from, to]) => ({
      object: `${stem}.o`,
      ident: Number(ident),
      name,
      path: sourcePath(tree, file),
      from: Number(from),
      to: Number(to),
    }),
  );
}
