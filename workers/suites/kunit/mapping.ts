import { matchesGlob } from "../../../src/model/text.js";
import type { WatchedFile } from "../../../src/plan/kunit/task.js";
import { usersOf } from "../../workspace/kbuild-records.js";
import { BUILD_FOLDER, type Tree } from "../../workspace/tree.js";

/**
 * Prints three lists, a blank line apart: the suites in each test object (a suite holds its name in a zero-padded
 * array); the symbols that test objects need; and the symbols that the given objects define.
 */
const INSPECT = `
cd ${BUILD_FOLDER}
tests=$(grep -rlE --include='.*.o.cmd' 'include/kunit/test[.]h' . | sed 's,/[.]\\([^/]*\\)[.]cmd$,/\\1,' || true)
[ -z "$tests" ] || grep -saoHP '(?<![ -~])[ -~]{1,120}(?=\\x00{130})' $tests || true
echo
[ -z "$tests" ] || nm -APu $tests 2>/dev/null || true
echo
[ $# = 0 ] || nm -APg --defined-only "$@" 2>/dev/null || true`;

export interface Mapped {
  path: string;
  compiled: boolean;
  isTest: boolean;
  /** The suites that are written in a test, or are likely to cover another file. */
  suites: string[];
}

/** Finds, from a built kernel's own objects, which touched files it compiled and which suites go with them. */
export async function mapFiles(tree: Tree, files: WatchedFile[], suites: string[]): Promise<Mapped[]> {
  if (files.length === 0) return [];
  const objectOf = (source: string): string => source.replace(/\.\w+$/, ".o");
  const paths = files.map(({ path }) => path);
  const objects = paths.filter((path) => /\.(c|S|rs)$/.test(path)).map((path) => `./${objectOf(path)}`);
  const [uses, output] = await Promise.all([usersOf(tree, paths), tree.shell(INSPECT, objects)]);
  const [names, needs, defines] = readLists(output);
  const suitesIn = (objects: string[]): string[] =>
    objects.flatMap((object) => names.get(object) ?? []).flatMap((text) => suiteNamedBy(text, suites) ?? []);

  const covered: Mapped[] = [];
  for (const file of files) {
    const users = [...(uses.get(file.path) ?? [])].sort();
    const defined = new Set(defines.get(objectOf(file.path)));
    const callers = [...needs]
      .filter(([, symbols]) => symbols.some((one) => defined.has(one)))
      .map(([object]) => object);
    const isHeader = file.path.endsWith(".h");
    const testUsers = users.filter((object) => suitesIn([object]).length > 0);
    const direct = isHeader ? await objectsThatMention(tree, testUsers, file.changedNames) : testUsers;
    const mapped = suites.filter((suite) => file.tiedSuites.some((glob) => matchesGlob(glob, suite)));
    const all = [...suitesIn([...direct, ...file.tiedSources.map(objectOf), ...callers]), ...mapped];
    covered.push({
      path: file.path,
      compiled: users.length > 0,
      isTest: file.isTest,
      suites: users.length > 0 ? [...new Set(file.isTest ? suitesIn(users) : all)] : [],
    });
  }
  return covered;
}

/** A name at the start of a section follows the last bytes of the code, which may be printable too. */
export function suiteNamedBy(text: string, suites: string[]): string | undefined {
  return suites.filter((suite) => text.endsWith(suite)).sort((a, b) => b.length - a.length)[0];
}

/** Every test includes the core headers, so a header counts only where a test names what changed in it. */
async function objectsThatMention(tree: Tree, objects: string[], names: string[]): Promise<string[]> {
  if (objects.length === 0 || names.length === 0) return [];
  const sources = objects.map((object) => object.replace(/\.o$/, ".c"));
  const found = await tree.shell('grep -slwF -f - -- "$@" || true', sources, {
    input: `${names.join("\n")}\n`,
  });
  return objects.filter((_, index) => found.split("\n").includes(sources[index] ?? ""));
}

type ByObject = Map<string, string[]>;

function readLists(output: string): [ByObject, ByObject, ByObject] {
  const lists: [ByObject, ByObject, ByObject] = [new Map(), new Map(), new Map()];
  let index = 0;
  for (const line of output.split("\n")) {
    if (line === "") index++;
    const [, object, rest = ""] = /^\.\/([^:]+):(.*)$/.exec(line) ?? [];
    const list = lists[index];
    if (!object || !list) continue;
    if (!list.has(object)) list.set(object, []);
    list.get(object)?.push(index === 0 ? rest : (rest.trim().split(" ")[0] ?? ""));
  }
  return lists;
}
