import { posix } from "node:path";
import type { Architecture } from "../architecture.js";
import { exportsOf } from "../c-text.js";
import { historyOf } from "../compile/history.js";
import type { Condition } from "../compile/task.js";
import { sourcesNaming, usersOf } from "../compile/users.js";
import type { Build } from "../kbuild/kbuild.js";
import { isSet } from "../kbuild/variables.js";
import { changedOptions } from "../kconfig/changes.js";
import { isHeader, isMakefile, isSource } from "../paths.js";
import { bothTexts, type PlannedSeries } from "../series.js";

/** What must hold for something to be built, and the option that can make it a module. */
export type Way = Pick<Build, "when" | "option">;

/** Something to have in a kernel that is linked. */
export interface Want {
  /** As a sentence names it. */
  name: string;
  /** The file that decides which architectures can build it. */
  path: string;
  /** True for one of a sample, which another can stand in for. */
  sample?: boolean;
  ways(architecture: Architecture): Promise<Way[]>;
}

/** What the series touches comes first. */
export async function wantsOf(series: PlannedSeries, paths: string[], headerUsers: number): Promise<Want[]> {
  const sources = paths.filter(isSource);
  const headers = await usersOf(series, paths.filter(isHeader));
  const users = headers.flatMap(({ sources: all, naming }) =>
    (naming.length > 0 ? naming : all.slice(0, 1)).slice(0, headerUsers),
  );
  return [
    ...sources.map((path) => sourceWant(series, path)),
    ...(await optionWants(series)),
    ...(await Promise.all(paths.filter(isMakefile).map((path) => makefileWants(series, path)))).flat(),
    ...(await exportWants(series, sources)),
    ...users.map((path) => ({ ...sourceWant(series, path), sample: true })),
  ];
}

function sourceWant(series: PlannedSeries, path: string): Want {
  return { name: path, path, ways: (architecture) => historyOf(series).lastBuildsOf(path, architecture) };
}

async function optionWants(series: PlannedSeries): Promise<Want[]> {
  return (await changedOptions(series)).map(({ name, file }) => ({
    name: `CONFIG_${name}`,
    path: file,
    ways: async (architecture): Promise<Way[]> => {
      const type = (await series.kconfig.symbols(architecture)).get(name)?.type;
      return type === "text" ? [] : [{ when: [isSet(name)], option: name }];
    },
  }));
}

/** The options of the lines that a makefile gains or loses, since an object may leave a module that needs it. */
async function makefileWants(series: PlannedSeries, path: string): Promise<Want[]> {
  const [before, after] = (await bothTexts(series, path)).map((text) => new Set(text.split("\n")));
  const differing = [...(before ?? []), ...(after ?? [])].filter(
    (line) => !before?.has(line) || !after?.has(line),
  );
  const lists = differing.flatMap((line) => /^([\w-]+)-(?:y|objs|\$\(\w+\))\s*[:+]?=/.exec(line)?.[1] ?? []);
  const words = new Set([...lists.map((list) => `${list}.o`), ...differing.join(" ").split(/\s+/)]);
  return [...words]
    .filter((word) => /^[\w-]+\.o$/.test(word))
    .map((object) => ({
      name: posix.join(posix.dirname(path), object),
      path,
      sample: true,
      ways: (architecture): Promise<Way[]> =>
        historyOf(series)
          .atTip(architecture)
          .buildsIn(posix.dirname(path), (build) => posix.basename(build.whole) === object),
    }));
}

/** Every source that can be a module and mentions a symbol whose export the series removes or restricts. */
async function exportWants(series: PlannedSeries, sources: string[]): Promise<Want[]> {
  const sides = await Promise.all(
    sources.map(async (path) => (await bothTexts(series, path)).map(exportsOf)),
  );
  const kept = new Set(sides.flatMap(([, after]) => [...(after?.values() ?? [])]));
  const lost = sides.flatMap(([before], index) =>
    [...(before ?? [])].flatMap(([symbol, line]) =>
      kept.has(line) ? [] : { symbol, owner: sources[index] ?? "" },
    ),
  );
  const naming = await sourcesNaming(
    series.tip,
    lost.map(({ symbol }) => symbol),
  );
  const history = historyOf(series);
  return lost.flatMap(({ symbol, owner }) =>
    (naming.get(symbol) ?? [])
      .filter((path) => path !== owner)
      .map((path) => ({
        name: `${path}, which uses ${symbol},`,
        path,
        async ways(architecture): Promise<Way[]> {
          const symbols = await series.kconfig.symbols(architecture);
          const exporter: Condition[] = (await history.lastBuildsOf(owner, architecture))[0]?.when ?? [];
          return (await history.lastBuildsOf(path, architecture))
            .filter(({ option }) => symbols.get(option ?? "")?.type === "tristate")
            .map(({ when, option }) => ({ when: [...exporter, ...when], option }));
        },
      })),
  );
}
