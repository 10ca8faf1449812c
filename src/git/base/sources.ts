import type { Prerequisite } from "../../model/patch.js";
import type { PullSettings } from "../../model/pull.js";
import type { PatchContent } from "../../model/submission.js";
import type { Git } from "../git.js";

/** A configured upstream branch, as last fetched. */
export interface UpstreamBranch {
  tree: string;
  branch: string;
  /** The addresses under which MAINTAINERS may know the tree. */
  urls: string[];
  /** The words of a subject prefix that name this branch. */
  prefixes: string[];
  tip: string;
  /** False where nothing shows that anybody may read it: it takes a login, or only a checkout on this host has it. */
  isPublic: boolean;
}

/**
 * What the bot has seen under a prerequisite's id: the one patch for a patch-id, the series for a Message-ID
 * or change-id. Its own prerequisites are followed too.
 */
export type PrerequisiteLookup = (
  prerequisite: Prerequisite,
) => Promise<PatchContent | null> | PatchContent | null;

/** Where a series' base may come from. */
export type BaseSources = {
  findPrerequisite?: PrerequisiteLookup;
  /** Commits that a worker has already built. */
  warm?: string[];
  /** Where a pull request may be fetched from. Without this, from nowhere. */
  pulls?: PullSettings & { signal?: AbortSignal };
} & (
  | { kind: "given"; commit: string }
  /** The user's own tree, from `borrowTree`. */
  | { kind: "local"; tree: Git }
  /** `defaults` are the `defaultTree` of each list that carried the series. With none, the first branch. */
  | { kind: "trees"; branches: UpstreamBranch[]; defaults: string[] }
);
