import { posix } from "node:path";
import { includesOf, publicFunctions } from "../c-text.js";
import type { Condition } from "../compile/task.js";
import { type Build, type Kbuild, withoutSuffix } from "../kbuild/kbuild.js";
import { isSet } from "../kbuild/variables.js";
import { isHeader, isSource } from "../paths.js";

export const TEST_FOLDERS = [".", "tests", "test", "kunit"];

/** A KUnit test that has to do with a touched file. */
export interface RelatedTest {
  source: string;
  /** What builds it, and the touched file with it. */
  when: Condition[];
  /** `self` is the touched file; `nearby` has shown no other relation yet. */
  relation: "self" | "included" | "name" | "calls" | "nearby";
}

function definesSuite(text: string): boolean {
  return /^\s*kunit_test_\w*suites?\(/m.test(text);
}

export async function testsRelatedTo(kbuild: Kbuild, path: string): Promise<RelatedTest[]> {
  if (isHeader(path)) return testsOfHeader(kbuild, path);
  if (!isSource(path)) return [];
  const folder = posix.dirname(path);
  const [text, [build], ...near] = await Promise.all([
    kbuild.tree.read(path).then((found) => found ?? ""),
    kbuild.buildsOf(path),
    ...TEST_FOLDERS.map((name) =>
      kbuild.buildsIn(posix.join(folder, name), ({ stem }) =>
        /test|kunit/.test(posix.relative(folder, stem)),
      ),
    ),
  ]);
  if (!build) return [];
  const inside = await includedTests(kbuild, path, text, build);
  if (definesSuite(text))
    return [{ source: path, when: [...build.when, ...testOptionsIn(text)], relation: "self" }, ...inside];
  const functions = publicFunctions(text);
  const beside = await Promise.all(
    near.flat().map(async ({ stem, when }): Promise<RelatedTest[]> => {
      const source = `${stem}.c`;
      const test = (await kbuild.tree.read(source)) ?? "";
      if (!definesSuite(test)) return [];
      const calls = functions.some(
        (name) => test.includes(`${name}(`) && new RegExp(`\\b${name}\\(`).test(test),
      );
      return [
        {
          source,
          when: [...build.when, ...when],
          relation: isNamedAfter(source, path) ? "name" : calls ? "calls" : "nearby",
        },
      ];
    }),
  );
  return [...inside, ...beside.flat()];
}

/** Tests of static functions are included by the file that they test, under an option of their own. */
async function includedTests(
  kbuild: Kbuild,
  path: string,
  text: string,
  build: Build,
): Promise<RelatedTest[]> {
  const sources = includesOf(text)
    .filter((name) => /test|kunit/.test(name) && !name.startsWith("kunit/"))
    .map((name) => posix.join(posix.dirname(path), name));
  const texts = await Promise.all(sources.map((source) => kbuild.tree.read(source)));
  return sources.flatMap((source, index) => {
    const test = texts[index] ?? "";
    return definesSuite(test)
      ? { source, when: [...build.when, ...testOptionsIn(text + test)], relation: "included" }
      : [];
  });
}

function testOptionsIn(text: string): Condition[] {
  const guards = text.matchAll(
    /^#\s*if(?:def | defined\(| IS_ENABLED\()CONFIG_(\w*KUNIT_TESTS?\w*|\w+_KUNIT)\b/gm,
  );
  return [...guards].map(([, option = ""]) => isSet(option));
}

async function testsOfHeader(kbuild: Kbuild, header: string): Promise<RelatedTest[]> {
  const named = (await kbuild.tree.landmarks()).filter(
    (path) => isSource(path) && isNamedAfter(path, header),
  );
  const tests = await Promise.all(
    named.map(async (source): Promise<RelatedTest[]> => {
      const [text, [build]] = await Promise.all([kbuild.tree.read(source), kbuild.buildsOf(source)]);
      const includes = includesOf(text ?? "").some(
        (name) => header === `include/${name}` || header === posix.join(posix.dirname(source), name),
      );
      return build && includes && definesSuite(text ?? "")
        ? [{ source, when: build.when, relation: "name" }]
        : [];
    }),
  );
  return tests.flat();
}

/** `test_sort.c`, `sort-test.c` and `sort_kunit.c` are all named after `sort.c`. */
function isNamedAfter(test: string, path: string): boolean {
  const words = (file: string): string[] => posix.basename(withoutSuffix(file)).split(/[-_]/);
  return (
    words(test)
      .filter((word) => !/^(tests?|kunit)$/.test(word))
      .join() === words(path).join()
  );
}
