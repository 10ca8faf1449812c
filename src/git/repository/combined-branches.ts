import { ACCESSES, type Access, combinedRef } from "../../model/queue.js";
import type { Git } from "../git.js";
import { deleteRefs, linesOf } from "../objects.js";

export interface CombinedBranch {
  /** TREE/BRANCH */
  name: string;
  tip: string;
  access: Access;
}

/** A git namespace, so that `upload-pack` shows no other ref. */
export function namespaceOf(access: Access): string {
  return `pending-${access}`;
}

function prefixOf(access: Access): string {
  return `refs/namespaces/${namespaceOf(access)}/`;
}

export function combinedTips(git: Git, access: Access): Promise<string[]> {
  return linesOf(git, ["for-each-ref", "--format=%(objectname)", prefixOf(access)]);
}

/** Leaves just these to be fetched. */
export async function setCombinedBranches(git: Git, branches: CombinedBranch[]): Promise<void> {
  const wanted = branches.map(({ name, tip, access }) => `${prefixOf(access)}${combinedRef(name)} ${tip}`);
  const listing = ["for-each-ref", "--format=%(refname) %(objectname)", ...ACCESSES.map(prefixOf)];
  const present = await linesOf(git, listing);
  const refOf = (line: string): string => line.slice(0, -41);
  const stale = present.map(refOf).filter((ref) => !wanted.map(refOf).includes(ref));
  await deleteRefs(git, stale);
  const input = wanted.filter((line) => !present.includes(line)).map((line) => `update ${line}`);
  if (input.length > 0) await git.bytes(["update-ref", "--stdin"], { input });
}
