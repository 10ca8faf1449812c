import type { KnownSenders } from "../config/known-senders.js";
import type { Config } from "../config/schema.js";
import { watchedBranches } from "../config/sections/watch.js";
import type { Finding } from "../model/finding.js";
import type { BranchOrigin } from "../model/submission.js";
import { matchesAddress, plainAddress } from "./addresses.js";

interface BranchNews {
  origin: BranchOrigin;
  /** The faults that nobody has been told of. */
  found: Finding[];
  isStopped(address: string): boolean;
}

/** The branch's owners, and then the authors of the guilty commits, where the site asks for that. */
export function branchRecipients(
  { origin, found, isStopped }: BranchNews,
  config: Config,
  senders: KnownSenders,
): string[] {
  const watch = watchedBranches(config).get(origin.name);
  if (!watch) return [];
  const blamed = watch.authors && origin.isPublic ? found.filter(({ advisory }) => !advisory) : [];
  const authors = blamed
    .flatMap(({ commit }) => plainAddress(commit?.author?.email ?? "") ?? [])
    .filter((address) => !matchesAddress(address, [...senders.bots, ...senders.relays]));
  const all = [...new Set([...watch.owners, ...authors])].filter((address) => !isStopped(address));
  return all.slice(0, Math.max(watch.owners.length, config.manners.maxRecipients));
}
