import type { Git } from "../git.js";
import { readMaintainers, type Subsystem, subsystemsOf } from "../maintainers.js";
import type { UpstreamBranch } from "./sources.js";

/** A sample this large of a tree-wide change ranks the trees as all of it would. */
const MAX_FILES = 100;

interface MaintainedBranches {
  subsystem: string;
  branches: UpstreamBranch[];
}

/** The configured branches that MAINTAINERS gives for the paths, those for the most files first. */
export async function maintainedBranches(
  git: Git,
  branches: UpstreamBranch[],
  reference: UpstreamBranch | undefined,
  paths: string[],
): Promise<MaintainedBranches[]> {
  const tip = (reference ?? branches[0])?.tip;
  if (!tip) return [];
  // "THE REST" covers every file, and so says nothing about any.
  const subsystems = (await readMaintainers(git, tip)).filter(
    (subsystem) => !subsystem.fields.F?.includes("*/") && branchesOf(subsystem, branches).length > 0,
  );
  const votes = new Map<Subsystem, number>();
  for (const path of paths.slice(0, MAX_FILES)) {
    for (const [rank, subsystem] of subsystemsOf(subsystems, path).entries()) {
      votes.set(subsystem, (votes.get(subsystem) ?? 0) + 1 / (rank + 1));
    }
  }
  return [...votes]
    .sort(([, one], [, other]) => other - one)
    .map(([subsystem]) => ({ subsystem: subsystem.name, branches: branchesOf(subsystem, branches) }));
}

/** A `T:` line reads "git URL [BRANCH]". Where its branch is not configured, the tree's others stand in. */
function branchesOf(subsystem: Subsystem, branches: UpstreamBranch[]): UpstreamBranch[] {
  return (subsystem.fields.T ?? []).flatMap((line) => {
    const [url = "", name] = line.replace(/^git\s+/, "").split(/\s+/);
    const ofTree = branches.filter(({ urls }) => urls.map(identity).includes(identity(url)));
    const exact = ofTree.filter(({ branch }) => branch === name);
    return exact.length > 0 ? exact : ofTree;
  });
}

/** The same for each protocol, and for each mirror that keeps kernel.org's paths. */
function identity(url: string): string {
  return url.replace(/^.*\/pub\/scm\/|^[\w+]+:\/\/([^/@]*@)?/, "").replace(/(\.git)?\/?$/, "");
}
