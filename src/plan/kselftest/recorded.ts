import { once } from "../../model/once.js";
import { isNamedBy } from "../../model/text.js";
import { recordedChanges } from "../recorded-functions.js";
import type { PlannedSeries } from "../series.js";
import { kernelNameFor } from "./kernels.js";
import type { Mapping } from "./mapping.js";
import { ruleFor, type SelftestRules } from "./rules.js";

const MAX_FOR_FUNCTION = 3;
/** No more of a runner's named tests are built. */
const MAX_IN_COLLECTION = 8;
/** Besides the collections that run anyway. */
const MAX_ADDED_COLLECTIONS = 3;
/** A worker gives a program that is near the change no longer. */
const MAX_SECONDS = 150;

interface Program {
  collection: string;
  name: string;
  seconds: number;
  isOfBase: boolean;
  /** The changed functions that it ran. */
  ran: Reached[];
}

interface Reached {
  path: string;
  name: string;
  by: Program[];
}

/**
 * Mappings for a few of the programs that ran each changed function on a base.
 * `present` are the tip's collections, and `anyway` those that run without a record.
 */
export async function recordedMappings(
  series: PlannedSeries,
  rules: SelftestRules,
  { present, anyway }: { present: string[]; anyway: string[] },
): Promise<Mapping[]> {
  const functions = await reachedFunctions(series, rules, present);
  const chosen = choose(functions, rules, anyway);
  return chosen.flatMap(({ collection, name, isOfBase, ran }) =>
    [...new Set(ran.map(({ path }) => path))].map((path): Mapping => {
      const reached = ran.find((one) => one.path === path)?.name;
      const reason = `${name} ran ${reached}() on ${isOfBase ? "the" : "another"} base`;
      return { collection, path, programs: [name], bears: true, always: false, reason, recorded: true };
    }),
  );
}

async function reachedFunctions(
  series: PlannedSeries,
  rules: SelftestRules,
  present: string[],
): Promise<Reached[]> {
  const { coverage, base } = series;
  const changes = coverage ? [...(await series.kernelChanges())] : [];
  if (!coverage || changes.length === 0) return [];
  const functions = new Map<string, Reached>();
  for (const record of await coverage.selftests(base.commit, { paths: changes.map(([path]) => path) })) {
    const { collection } = record;
    if (collection === null || !present.includes(collection)) continue;
    const { needs, exclude } = ruleFor(rules, collection);
    if (needs.hardware) continue;
    const isOfBase = record.commit === base.commit;
    const programs = record.tests.map((test): Program | null =>
      // A mapping's names are globs.
      test.seconds > MAX_SECONDS || /^!|[*?[]/.test(test.name) || isNamedBy(Object.keys(exclude), test.name)
        ? null
        : { ...test, collection, isOfBase, ran: [] },
    );
    for (const [path, change] of changes) {
      for (const [name, matches] of recordedChanges(record, base.commit, [path, change])) {
        const reached = functions.get(`${path} ${name}`) ?? { path, name, by: [] };
        functions.set(`${path} ${name}`, reached);
        for (const index of new Set(matches.flatMap(({ tests }) => tests))) {
          const program = programs[index];
          program?.ran.push(reached);
          if (program) reached.by.push(program);
        }
      }
    }
  }
  return [...functions.values()];
}

/** The functions that fewest programs run choose first, and their programs then often serve for the rest. */
function choose(functions: Reached[], rules: SelftestRules, anyway: string[]): Program[] {
  const chosen: Program[] = [];
  const added = new Set<string>();
  const kernelOf = once((collection: string): string => kernelNameFor(rules, collection));
  const runs = ({ collection }: Program): boolean => anyway.includes(collection) || added.has(collection);
  for (const { by } of functions.toSorted((a, b) => a.by.length - b.by.length)) {
    for (let count = by.filter((one) => chosen.includes(one)).length; count < MAX_FOR_FUNCTION; count++) {
      // A collection costs a build, which one more program for a common function is not worth.
      const mayAdd = added.size < MAX_ADDED_COLLECTIONS && (count === 0 || by.length <= MAX_FOR_FUNCTION);
      const running = [...anyway, ...added];
      const kernels = new Set(
        running.length > 0 ? running.map(kernelOf) : Object.keys(rules.kernels).slice(0, 1),
      );
      const costOf = (one: Program): number =>
        runs(one) ? 0 : kernels.has(kernelOf(one.collection)) ? 1 : 2;
      const hasRoom = ({ collection }: Program): boolean =>
        chosen.filter((one) => one.collection === collection).length < MAX_IN_COLLECTION;
      const [best] = by
        .filter((one) => !chosen.includes(one) && (mayAdd || runs(one)) && hasRoom(one))
        .sort((a, b) => costOf(a) - costOf(b) || b.ran.length - a.ran.length || a.seconds - b.seconds);
      if (!best) break;
      if (!runs(best)) added.add(best.collection);
      chosen.push(best);
    }
  }
  return chosen;
}
