import { posix } from "node:path";
import { type Branch, linesInBranches } from "../../model/c-branches.js";
import { bothTexts, type PlannedSeries } from "../series.js";
import { ownerOf, type Touched } from "./foreign.js";
import type { SelftestRules } from "./rules.js";
import { SELFTESTS } from "./task.js";

const MAKEFILE = /\/(Makefile[^/]*|[^/]*\.mk)$/;

/** By architecture, the touched files that `native` builds and that are built for that one too. */
export async function sharedWithOthers(
  series: PlannedSeries,
  rules: SelftestRules,
  touched: Touched,
  native: string,
): Promise<Map<string, Touched>> {
  const shared = new Map<string, Touched>();
  for (const [collection, always] of Object.entries(rules.crossBuilds)) {
    const folder = `${SELFTESTS}/${collection}`;
    for (const path of touched.get(collection) ?? []) {
      if (!path.startsWith(`${folder}/`) || ownerOf(rules, path) === native) continue;
      const isCode = /\.[chS]$/.test(path);
      if (isCode ? await isListedForX86Alone(series, folder, path) : !MAKEFILE.test(path)) continue;
      const texts = await bothTexts(series, path);
      const wanted = isCode ? architecturesReached(texts, rules.macros, always, native) : always;
      for (const arch of wanted.filter((one) => one !== native)) {
        const into: Touched = shared.get(arch) ?? new Map();
        shared.set(arch, into.set(collection, [...(into.get(collection) ?? []), path]));
      }
    }
  }
  return shared;
}

/** Those whose macro stands over a changed line, and `always` unless all such lines are for `native` alone. */
function architecturesReached(
  texts: [string, string],
  macros: SelftestRules["macros"],
  always: string[],
  native: string,
): string[] {
  const sides = texts.map(linesInBranches);
  const changes = (counts: (branches: Branch[]) => boolean): boolean => {
    const [before, after] = sides.map((lines) =>
      lines.flatMap(({ text, branches }) => (counts(branches) ? text : [])).join("\n"),
    );
    return before !== after;
  };
  const named = Object.entries(macros).filter(([, own]) =>
    changes((branches) => branches.some((branch) => askedFor(branch).some((macro) => own.includes(macro)))),
  );
  const isNative = (branch: Branch): boolean =>
    askedFor(branch).length > 0 &&
    !branch.directive.includes("!") &&
    askedFor(branch).every((macro) => macros[native]?.includes(macro));
  const isCommon = changes((branches) => !branches.some(isNative));
  return [...new Set([...(isCommon ? always : []), ...named.map(([arch]) => arch)])];
}

/** The macros that a branch wants to be defined. */
function askedFor({ directive }: Branch): string[] {
  const condition = /^#(?:el)?if(?:def)?\b(.*)/.exec(directive)?.[1] ?? "";
  return condition.replace(/![\s(]*(defined[\s(]*)?\w+|\bdefined\b/g, "").match(/\b[A-Z_]\w*/gi) ?? [];
}

/** KVM keeps some of x86's own tests beside the common ones, and lists them in `TEST_GEN_PROGS_x86`. */
async function isListedForX86Alone({ tip }: PlannedSeries, folder: string, path: string): Promise<boolean> {
  const makefiles = ["Makefile", `Makefile.${posix.basename(folder)}`].map((name) =>
    tip.read(`${folder}/${name}`),
  );
  const source = posix.relative(folder, path);
  const names = [source, source.replace(/\.c$/, "")];
  const lists = (await Promise.all(makefiles))
    .flatMap((text) => text?.split("\n") ?? [])
    .filter((line) => line.split(/\s+/).some((word) => names.includes(word)));
  return lists.length > 0 && lists.every((line) => /^\w+_x86(_64)?\s*[+:]?=/.test(line));
}
