import { posix } from "node:path";
import { includersOf } from "../../git/includers.js";
import { isDocumentation, isHeader } from "../paths.js";
import type { PlannedSeries } from "../series.js";
import { Collections } from "./collections.js";
import { SELFTESTS, TOP_LEVEL_FILES } from "./task.js";

/** Files that every collection is built or run through. */
const SHARED_BY_ALL = /^tools\/testing\/selftests\/lib\.mk$/;
const SHARED_HEADERS = /^tools\/(testing\/selftests\/[^/]+$|include\/)/;

/** The collections that the series' files are part of, and those that only use them, each with those files. */
export interface Builds {
  own: Map<string, string[]>;
  users: Map<string, string[]>;
  /** The one that is built and installed to try a change to the top makefile. */
  sample: string | null;
}

export async function collectionsToBuild(
  series: PlannedSeries,
  collections: Collections,
  samples: string[],
): Promise<Builds> {
  const paths = series.changes.map(({ path }) => path).filter((path) => !isDocumentation(path));
  const builds: Builds = { own: new Map(), users: new Map(), sample: null };
  const add = (into: Map<string, string[]>, name: string | null, path: string): void => {
    if (name !== null) into.set(name, [...new Set([...(into.get(name) ?? []), path])]);
  };
  const holders = (files: string[]): Promise<(string | null)[]> =>
    Promise.all(files.map((file) => collections.holding(file)));

  for (const [index, name] of (await holders(paths)).entries()) add(builds.own, name, paths[index] ?? "");

  const headers = paths.filter(
    (path) => isHeader(path) && (path.startsWith(`${SELFTESTS}/`) || SHARED_HEADERS.test(path)),
  );
  const includers = await includersOf(series.git, series.tip.commit, {
    paths: headers,
    folders: [SELFTESTS],
    reaches: (file, header) => SHARED_HEADERS.test(header) || topFolder(file) === topFolder(header),
  });
  const use = (name: string | null, path: string): void =>
    add(name !== null && builds.own.has(name) ? builds.own : builds.users, name, path);
  for (const [header, files] of includers) for (const name of await holders([...files])) use(name, header);
  for (const path of paths.filter((one) => SHARED_BY_ALL.test(one))) {
    for (const name of await collections.listed()) use(name, path);
  }
  const top = paths.find((path) => TOP_LEVEL_FILES.test(path));
  if (top) {
    const before = new Collections(series.base);
    const [listed, named] = [await before.listed(), await before.named()];
    builds.sample = samples.find((name) => listed.includes(name)) ?? listed[0] ?? null;
    use(builds.sample, top);
    for (const name of await collections.named()) if (!named.includes(name)) use(name, top);
  }
  return builds;
}

function topFolder(path: string): string | undefined {
  return posix.relative(SELFTESTS, path).split("/")[0];
}
