import { UsageError } from "../../model/errors.js";
import { plural } from "../../model/text.js";
import type { Git } from "../git.js";
import { linesOf, shortId } from "../objects.js";
import {
  currentBranch,
  fullName,
  type RemoteBranch,
  readRemotes,
  refOf,
  remoteBranches,
  shortName,
} from "../repository/remotes.js";
import { type Checkout, findFork, isPersonalBranch, isTrunk, nearest, type Start } from "./fork-point.js";
import { createdFrom, firstPushedOnto, pushesTo, userOf } from "./reflogs.js";

const BASE_HINT = "give --base REF (HEAD for uncommitted changes alone), or name a range or a series to test";

/** The checked-out branch's upstream, unless that is a pushed copy of the branch: then what it was forked from. */
export async function findStart(tree: Git): Promise<Start> {
  const remotes = await readRemotes(tree);
  const ref = await fullName(tree, "@{upstream}");
  const upstream = remoteBranches(remotes).find((one) => refOf(one) === ref);
  if (ref && !upstream) return (await nearest(tree, [ref])) ?? unrelated(ref);

  const checkout = { tree, branch: await currentBranch(tree), remotes, user: await userOf(tree), upstream };
  const fork = await findFork(checkout);
  if (upstream && !(await isCopy(checkout, upstream, fork))) {
    await refuseOwnPushes(checkout, upstream);
    return (await nearest(tree, [refOf(upstream)])) ?? unrelated(shortName(upstream));
  }
  const cause = upstream
    ? `this branch's upstream, ${shortName(upstream)}, is its own pushed copy`
    : "this branch has no upstream";
  if (!fork && !(await tree.resolve("HEAD^")))
    return { commit: await tree.text(["rev-parse", "HEAD"]), name: "HEAD" };
  if (!fork) throw new UsageError(`${cause}, and no other branch shows where it starts: ${BASE_HINT}`);
  if ((await committersOf(tree, `${fork.commit}..HEAD`)).length > 1) {
    throw new UsageError(
      `${cause}, and several people committed what it has over ${fork.name}: ${BASE_HINT}`,
    );
  }
  return fork;
}

async function committersOf(tree: Git, range: string): Promise<string[]> {
  return [...new Set(await linesOf(tree, ["log", "--format=%ce", range, "--"]))];
}

function unrelated(name: string): never {
  throw new UsageError(`this branch has no history in common with ${name}: ${BASE_HINT}`);
}

async function isCopy(checkout: Checkout, upstream: RemoteBranch, fork: Start | null): Promise<boolean> {
  const { tree, branch, user } = checkout;
  const hasSameName = upstream.branch === branch;
  const isParent = (await createdFrom(tree, branch)) === shortName(upstream);
  if (isParent && !hasSameName) return false;
  const isPersonal = await isPersonalBranch(checkout, upstream);
  if (isPersonal && !isParent && !isTrunk(upstream)) return true;
  const { created } = await pushesTo(tree, refOf(upstream));
  if (!fork || !(isPersonal || created || (hasSameName && !isTrunk(upstream)))) return false;
  // It may be the user's branch from another machine, or somebody else's that the user builds on.
  return (await committersOf(tree, `${fork.commit}..${refOf(upstream)}`)).every((one) => one === user);
}

/** The user's commits on a branch that others build on may be work under review, or long since accepted. */
async function refuseOwnPushes({ tree, branch, user }: Checkout, upstream: RemoteBranch): Promise<void> {
  const before = upstream.branch === branch && (await firstPushedOnto(tree, refOf(upstream)));
  if (!before) return;
  const authors = await linesOf(tree, ["log", "--format=%ae", `${before}..${refOf(upstream)}`, "--"]);
  if (authors.length === 0 || authors.some((author) => author !== user)) return;
  const name = shortName(upstream);
  throw new UsageError(
    `you pushed ${plural(authors.length, "commit")} of your own to ${name}, so it is not clear where your work starts: give --base ${shortId(before)} to test all of it, or --base ${name} for what is not pushed`,
  );
}
