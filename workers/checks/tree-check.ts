import pLimit from "p-limit";
import type { Remark } from "../../src/model/evidence.js";
import { once } from "../../src/model/once.js";
import type { CheckContext, NumberedPatch } from "./check.js";
import { remarksAtSteps, type Unplaced } from "./steps.js";

/** A tool that asks git for the tracked files, and looks at the tree around them. */
export interface TreeTool {
  /** The patches that can change what it says. */
  patches: NumberedPatch[];
  /** The files that git will list. The fewer, the sooner it is done. */
  tracks(path: string): boolean;
  script: string;
  input: string;
  read(output: string, commit: string): Promise<Unplaced[]> | Unplaced[];
}

/** An index alone: git reads the files from the work tree, and never misses their objects. */
const MAKE_INDEX = "git init --quiet --template= && git update-index -z --index-info";
const GIT_SETTINGS =
  "export GIT_DIR=$PWD/.git GIT_WORK_TREE=$PWD GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=core.quotePath GIT_CONFIG_VALUE_0=false";

/** What a tool says of throw-away trees of the series. */
export async function remarksOnTrees(context: CheckContext, tool: TreeTool): Promise<Remark[]> {
  const { bench, git } = context;
  context.requireProgram("git");
  const inTurn = pLimit(1);

  async function read(commit: string): Promise<Unplaced[]> {
    const entries = (await git.bytes(["ls-tree", "-r", "-z", commit])).toString().split("\0");
    const index = entries.filter((entry) => entry && tool.tracks(entry.slice(entry.indexOf("\t") + 1)));
    if (index.length === 0) return [];
    const { value } = await bench.derive(await context.source(), commit, async (draft) => {
      await context.runToEnd(`${GIT_SETTINGS}\n${MAKE_INDEX}`, [], `${index.join("\0")}\0`, draft);
      return context.runToEnd(`${GIT_SETTINGS}\n${tool.script}`, [], tool.input, draft);
    });
    return tool.read(value, commit);
  }

  const readOnce = once((commit: string) => inTurn(read, commit));
  return remarksAtSteps(context, (step) =>
    readOnce(tool.patches.findLast(({ number }) => number <= step)?.built ?? bench.subject.base),
  );
}
