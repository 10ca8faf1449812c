import { posix } from "node:path";
import type { FileChange } from "../../src/model/commit.js";
import type { Remark } from "../../src/model/evidence.js";
import { shellWord } from "../../src/model/text.js";
import type { CheckContext } from "./check.js";
import type { Unplaced } from "./steps.js";
import { remarksOnTrees } from "./tree-check.js";

/** What scripts/misc-check runs in a W=1 build. */
const LIST_IGNORED = "git ls-files -i -c --exclude-per-directory=.gitignore";

/** check-ignore names each one's rule, and ends with 1 when there is none. */
const SCRIPT = `list=$(mktemp) && ${LIST_IGNORED} -z >"$list" || exit
git check-ignore -z --verbose --no-index --stdin <"$list" || [ $? = 1 ]`;

/** Debian's source package ends the top .gitignore with `/*`, which hides the whole kernel. */
const HIDES_ALL = /^\/\*$/m;
const DROP_THAT_RULE = String.raw`[ ! -f .gitignore ] || sed -i '\,^/\*$,d' .gitignore`;

/** Tracked files that a .gitignore hides: the new ones, and all beneath a .gitignore that changes. */
export async function gitignore(context: CheckContext): Promise<Remark[]> {
  const isRules = ({ path }: FileChange): boolean => posix.basename(path) === ".gitignore";
  const changes = context.patches.flatMap((patch) => patch.changes);
  // One that is deleted may be a new one's old name.
  const paths = new Set(changes.filter(({ status }) => status !== "modified").map(({ path }) => path));
  const folders = changes.filter(isRules).map(({ path }) => path.slice(0, -".gitignore".length));
  if (folders.length === 0 && !changes.some(({ status }) => status === "added")) return [];
  const top = await context.git.readFile(context.bench.subject.trusted, ".gitignore");
  return remarksOnTrees(context, {
    patches: context.patches.filter((patch) =>
      patch.changes.some((one) => paths.has(one.path) || isRules(one)),
    ),
    tracks: (path) => paths.has(path) || folders.some((folder) => path.startsWith(folder)),
    script: HIDES_ALL.test(top ?? "") ? `${DROP_THAT_RULE}\n${SCRIPT}` : SCRIPT,
    input: "",
    read,
  });
}

function read(output: string): Unplaced[] {
  return [...output.matchAll(/([^\0\n]+)\0\d+\0([^\0]+)\0([^\0]+)\0/g)].map(
    ([, rules, pattern, file = ""]) => ({
      file,
      line: null,
      text: "ignored by one of the .gitignore files",
      evidence: [`${rules}: ${pattern}`],
      reproduce: `${LIST_IGNORED} -- ${shellWord(file)}`,
    }),
  );
}
