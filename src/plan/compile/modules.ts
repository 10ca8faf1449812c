import { posix } from "node:path";
import type { Architecture } from "../architecture.js";
import type { Build, Kbuild } from "../kbuild/kbuild.js";
import type { KbuildHistory } from "./history.js";
import type { CompileUnit, Condition, NameClash } from "./task.js";

/** Only a new module is linked: an old one can have a thousand parts that the series leaves alone. */
export async function newModule(
  history: KbuildHistory,
  architecture: Architecture,
  build: Build,
): Promise<CompileUnit["module"]> {
  if (!build.option || !build.linked) return null;
  const onBase = history.at(0, architecture);
  const parts = await history
    .atTip(architecture)
    .buildsIn(build.folder, ({ whole }) => whole === build.whole);
  const stems = new Set(parts.map(({ stem }) => stem));
  const old = await onBase.buildsIn(
    build.folder,
    ({ whole, stem }) => whole === build.whole || stems.has(stem),
  );
  return old.length === 0 ? { target: moduleOf(build), option: build.option } : null;
}

/** Modules that a patch makes two neighbouring makefiles list under one name. */
export async function newClashes(
  history: KbuildHistory,
  architecture: Architecture,
  patch: number,
  makefiles: string[],
): Promise<NameClash[]> {
  const found = new Map<string, NameClash>();
  for (const makefile of makefiles) {
    const after = await clashesAround(history.at(patch, architecture), makefile);
    const before =
      after.size > 0 ? await clashesAround(history.at(patch - 1, architecture), makefile) : after;
    for (const [name, clash] of after) if (!before.has(name) && !found.has(name)) found.set(name, clash);
  }
  return [...found.values()];
}

async function clashesAround(kbuild: Kbuild, makefile: string): Promise<Map<string, NameClash>> {
  const folder = posix.dirname(makefile);
  const folders = new Set([posix.dirname(folder), folder, ...(await kbuild.foldersIn(folder))]);
  const builds = await Promise.all(
    [...folders].map((each) => kbuild.buildsIn(each, ({ linked, option }) => linked && option !== null)),
  );
  const firsts = new Map<string, Build>();
  const clashes = new Map<string, NameClash>();
  for (const build of builds.flat()) {
    const name = posix.basename(build.whole);
    const first = firsts.get(name) ?? build;
    firsts.set(name, first);
    if (first.folder === build.folder || clashes.has(name)) continue;
    clashes.set(name, {
      makefile,
      modules: [first, build].map(moduleOf),
      when: [first, build].flatMap(asModule),
    });
  }
  return clashes;
}

function asModule({ when, option }: Build): Condition[] {
  return [...when, { option: option ?? "", values: ["m"] }];
}

function moduleOf({ whole }: Build): string {
  return whole.replace(/\.o$/, ".ko");
}
