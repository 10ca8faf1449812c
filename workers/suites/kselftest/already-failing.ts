import type { Collection } from "../../../src/plan/kselftest/task.js";

/**
 * Whether a collection runs only for changed files whose tests are already confirmed to fail. Null in `failing` is the boot.
 * To find that again under sanitizers, several times slower, would hold up a reply that already says FAIL.
 */
export function failsAlready(
  collection: Collection,
  all: Collection[],
  failing: Iterable<string | null>,
): boolean {
  const fails = ({ name }: Collection): boolean =>
    [...failing].some((program) => program === null || program.startsWith(`${name}:`));
  const pathsOf = ({ touched, run }: Collection): string[] => [
    ...touched,
    ...(run?.ties ?? []).map(({ path }) => path),
  ];
  const known = all.filter(fails).flatMap(pathsOf);
  return known.length > 0 && pathsOf(collection).every((path) => known.includes(path));
}
