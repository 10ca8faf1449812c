import type { BaseCoverage } from "../model/base-coverage.js";
import type { CChange, CFunction } from "./c-functions.js";

export type RecordedFunction = BaseCoverage["files"][string][number];

/** Those of both sides, so a function that was edited is there twice. */
export function changedFunctionsOf(change: CChange): CFunction[] {
  return [...change.changedFunctions("before"), ...change.changedFunctions("after")];
}

/** Whether the compiler may have given a function this name, as `__do_sys_close` is made from `close`. */
export function mayBeNamed({ name, byMacro }: CFunction, recorded: string): boolean {
  const [plain = ""] = recorded.split(".");
  return plain === name || (byMacro && `_${plain}_`.includes(`_${name}_`));
}

/** What a record has of the functions that the series changes in one file, by their names in the source. */
export function recordedChanges(
  record: BaseCoverage,
  base: string,
  [path, change]: [string, CChange],
): Map<string, RecordedFunction[]> {
  const found = new Map<string, RecordedFunction[]>();
  const ran = Object.hasOwn(record.files, path) ? (record.files[path] ?? []) : [];
  if (ran.length === 0) return found;
  const { before } = change;
  // `filp_close` is a function of its own, and not made from `close`.
  const written = new Set(before.functions.flatMap(({ name, byMacro }) => (byMacro ? [] : name)));
  for (const one of changedFunctionsOf(change)) {
    const hasLines = record.commit === base && before.functions.includes(one);
    const matches = ran.filter(
      ({ name, from, to }) =>
        (mayBeNamed(one, name) && !(one.byMacro && name !== one.name && written.has(name))) ||
        (hasLines && from <= one.to && to >= one.from),
    );
    if (matches.length > 0) found.set(one.name, [...(found.get(one.name) ?? []), ...matches]);
  }
  return found;
}
