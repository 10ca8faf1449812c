import type { Base, Placement } from "../../model/placement.js";
import { allowedUrl, isPlainRef, PULL_DEFAULTS, type PullContent } from "../../model/pull.js";
import { listSome, plural, printable } from "../../model/text.js";
import { findTarget } from "../base/pull-target.js";
import type { BaseSources } from "../base/sources.js";
import { type Git, GitError } from "../git.js";
import { merge } from "../merge.js";
import { isAncestor, shortId } from "../objects.js";
import { admit, inQuarantine } from "../pull/quarantine.js";
import { causeOf, PullRemote, RefusedPull, type RemoteRef } from "../pull/remote.js";
import { placeCommits } from "./place-commits.js";

const MAX_CONFLICTS = 50;

/** Fetches what a pull request names, checks it against the mail, and merges it into its target. */
export async function placePull(git: Git, request: PullContent, sources: BaseSources): Promise<Placement> {
  const settings = sources.pulls ?? PULL_DEFAULTS;
  const allowed = allowedUrl(request.url, settings.hosts);
  if ("refusal" in allowed) return notTested(allowed.refusal);
  if (!isPlainRef(request.ref)) return notTested("it names no branch or tag after its URL");
  const pull = { ...request, url: allowed.url };
  const base = await findTarget(git, pull, sources);
  if (!base) return { kind: "unplaced", reason: "there is no branch to merge the pull request into" };
  // Its ref may well have moved on since.
  if (pull.tip && (await isAncestor(git, pull.tip, base.commit))) return alreadyMerged(base);

  return inQuarantine(git, base.commit, async (quarantine): Promise<Placement> => {
    const remote = new PullRemote(quarantine, pull.url, settings);
    let found: RemoteRef | string;
    try {
      found = await remote.find(pull.ref);
      if (found === "no repository")
        return mismatch(pull, base, `there is no public repository at ${pull.url}`);
      if (typeof found === "string") return mismatch(pull, base, `${pull.url} has no such branch or tag`);
      const { commit } = found;
      const { tip } = pull;
      if (tip && !commit.startsWith(tip))
        return mismatch(pull, base, `it is at ${shortId(commit)}, but the mail says ${shortId(tip)}`);
      if (await isAncestor(git, commit, base.commit)) return alreadyMerged(base);
      await remote.download(found);
      await admit(quarantine, git, base.commit, commit);
    } catch (error) {
      if (error instanceof RefusedPull) return notTested(error.message);
      if (!(error instanceof GitError)) throw error;
      return { kind: "unplaced", reason: `the bot could not fetch ${pull.url}: ${causeOf(error)}` };
    }
    return placeFetched(git, pull, base, found.commit);
  });
}

async function placeFetched(git: Git, pull: PullContent, target: Base, tip: string): Promise<Placement> {
  const { commit: into } = target;
  if ((await git.attempt(["merge-base", into, tip])) === null)
    return notTested(`it shares no history with what the bot has of ${nameOf(target)}`);
  const { since } = pull;
  const startsThere = since !== null && (await isAncestor(git, since, tip));
  // In a shallow history, the stated base may lie beyond the cut.
  if (since && !startsThere && ((await isAncestor(git, since, into)) || !(await isShallow(git))))
    return mismatch(pull, target, `it is not built on ${shortId(since)}, which the mail gives as its base`);
  const unstated = startsThere ? Number(await git.text(["rev-list", "--count", `${into}..${since}`])) : 0;
  const more = `; the merge also brings ${plural(unstated, "commit")} from under the mail's stated base`;
  const base = { ...target, reason: `${target.reason}${unstated > 0 ? more : ""}` };

  const merged = await merge(git, into, tip, `Merge '${pull.ref}' of ${pull.url}`);
  if ("conflicts" in merged) {
    const finding = {
      kind: "conflict" as const,
      name: printable(listSome(merged.conflicts, 3)) || pull.ref,
      patch: null,
      profiles: [],
      summary: `merging ${shortId(tip)} into ${nameOf(base)} needs a resolution by hand`,
      evidence: merged.messages.slice(0, MAX_CONFLICTS).map((line) => printable(line).slice(0, 200)),
      pull: true,
    };
    return { kind: "conflict", base, finding };
  }
  const placement = await placeCommits(git, {
    kind: "commits",
    trusted: into,
    base: into,
    tip: merged.commit,
  });
  return placement.kind === "unplaced" ? placement : { ...placement, base };
}

async function isShallow(git: Git): Promise<boolean> {
  return (await git.text(["rev-parse", "--is-shallow-repository"])) === "true";
}

function nameOf({ tree, commit }: Base): string {
  return tree ?? shortId(commit);
}

function notTested(reason: string): Placement {
  return { kind: "skipped", base: null, reason: `the pull request is not tested, since ${reason}` };
}

function alreadyMerged(base: Base): Placement {
  return { kind: "skipped", base, reason: `the pull request is already merged into ${nameOf(base)}` };
}

function mismatch({ ref }: PullContent, base: Base, summary: string): Placement {
  return {
    kind: "conflict",
    base,
    finding: { kind: "mismatch", name: ref, patch: null, profiles: [], summary, evidence: [], pull: true },
  };
}
