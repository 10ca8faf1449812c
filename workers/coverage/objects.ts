import type { CChange } from "../../src/plan/c-functions.js";
import { isHeader } from "../../src/plan/paths.js";
import type { Tree } from "../workspace/tree.js";

/** For each header. With more users, a change to a core header would build the whole kernel twice. */
const MAX_USERS = 48;

/** Such names go into a makefile. */
const PLAIN_NAME = /^\w[\w+/.-]*\.o$/;

export interface Chosen {
  /** For each touched file that needs counters, the objects that get them. */
  objects: Map<string, string[]>;
  /** The headers of which some users go without. */
  partly: string[];
}

/** Every user of a touched source, and of a header whose inline functions change. */
export async function chooseObjects(
  tree: Tree,
  users: Map<string, Set<string>>,
  changes: Map<string, CChange>,
): Promise<Chosen> {
  const chosen: Chosen = { objects: new Map(), partly: [] };
  for (const [path, all] of users) {
    const change = changes.get(path);
    const changed = change?.changedFunctions("after") ?? [];
    if (isHeader(path) && changed.length === 0) continue;
    let objects = [...all].filter((object) => PLAIN_NAME.test(object)).sort();
    if (change && objects.length > MAX_USERS) {
      objects = await likeliest(tree, objects, callersWithin(change));
      chosen.partly.push(path);
    }
    chosen.objects.set(path, objects);
  }
  return chosen;
}

/** The changed functions of a header, and the others in it that lead to them. */
function callersWithin(change: CChange): string[] {
  const { after } = change;
  const names = new Set(change.changedFunctions("after").map(({ name }) => name));
  for (const name of names) {
    const call = new RegExp(`\\b${name}\\b`);
    for (const one of after.functions)
      if (after.codeOf(one).some((line) => call.test(line))) names.add(one.name);
  }
  return [...names];
}

/** Tests that name the functions, then the other sources that name them most, then any. */
async function likeliest(tree: Tree, objects: string[], names: string[]): Promise<string[]> {
  const script = 'xargs -d "\\n" grep -scHwF -e "$1" -- || true';
  const input = objects.map((object) => `${object.replace(/\.o$/, ".c")}\n`).join("");
  const output = await tree.shell(script, [names.join("\n")], { input });
  const mentions = new Map(
    [...output.matchAll(/^(.*)\.c:(\d+)$/gm)].map(([, stem, n]) => [`${stem}.o`, Number(n)]),
  );
  const weight = (object: string): number =>
    ((mentions.get(object) ?? 0) + 0.001) * (/test|kunit/.test(object) ? 1000 : 1);
  const named = objects.filter((object) => mentions.get(object));
  return (named.length > 0 ? named : objects).sort((a, b) => weight(b) - weight(a)).slice(0, MAX_USERS);
}
