import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../model/errors.js";
import type { Submission } from "../../model/submission.js";
import { lineHolding } from "../base/history.js";
import type { UpstreamBranch } from "../base/sources.js";
import { treeNamesIn } from "../base/tree-names.js";
import type { Git } from "../git.js";
import { lookUp } from "../objects.js";
import { forgetBorrowedTips } from "./borrowed-tips.js";
import { locateRepository, shareObjects } from "./local-repository.js";
import { findPublished, isPublic, mayBePublic } from "./published.js";
import { FETCH } from "./repository.js";

/** An entry of the configuration's `trees`. */
export interface MirroredTree {
  name: string;
  url?: string | undefined;
  path?: string | undefined;
  /** For a checkout with no remote, its last published commit. */
  published?: string | undefined;
  branches: { name: string; prefixes: string[] }[];
  prefixes?: string[] | undefined;
  knownAs: string[];
  /** In seconds. */
  fetchEvery: number;
}

interface FetchResult {
  /** Branches that are new or have another tip than before. */
  moved: UpstreamBranch[];
  /** A branch that could not be fetched from a URL keeps its last tip. */
  failures: { tree: string; branch: string; message: string }[];
}

/** No tree is asked again sooner, whether after a failure or for a series' unknown base. */
const RETRY_SECONDS = 60;
const MAX_CATCH_UP_MS = 60_000;
/** Enough for a kernel's whole history on a slow line. */
const MAX_FETCH_SECONDS = 3 * 3600;
const STALL_TIMEOUT = { GIT_HTTP_LOW_SPEED_LIMIT: "1", GIT_HTTP_LOW_SPEED_TIME: "900" };

/** Keeps the configured branches in the bot's repository, as `refs/upstream/TREE/BRANCH`. */
export class Mirror {
  private readonly lastFetch = new Map<string, { time: number; failed: boolean }>();
  /** For each ref of a tree on this host, the URL and branch that it was found to follow. */
  private readonly followed = new Map<string, { names: string[]; isPublic: boolean }>();
  private unreported: FetchResult = { moved: [], failures: [] };
  /** One fetch at a time: trees share most of their history, and the second then needs little. */
  private queue: Promise<void> = Promise.resolve();
  private opened: Promise<void> | undefined;

  constructor(
    private readonly git: Git,
    private readonly trees: MirroredTree[],
    private readonly stopping?: AbortSignal,
    /** When the bot was set up, in milliseconds. */
    private readonly setUpAt = Date.now(),
  ) {}

  /** The branches that have been fetched, in the configuration's order. */
  async branches(): Promise<UpstreamBranch[]> {
    await this.open();
    const configured = this.trees.flatMap((tree) =>
      tree.branches.map((branch) => this.describe(tree, branch)),
    );
    const refs = configured.map(({ tree, branch }) => upstreamRef(tree, branch));
    const tips = await lookUp(this.git, refs);
    return configured.flatMap((branch, index) => (tips[index] ? { ...branch, tip: tips[index] } : []));
  }

  /** Fetches each tree whose time has come, and tells what happened since the last call. Cheap to call often. */
  async fetchDue(): Promise<FetchResult> {
    await this.fetchOlderThan((tree, failed) =>
      failed ? Math.min(tree.fetchEvery, RETRY_SECONDS) : tree.fetchEvery,
    );
    const result = this.unreported;
    this.unreported = { moved: [], failures: [] };
    return result;
  }

  /** Like `branches`, after a fetch if the series' base may have been pushed since the last one. */
  async branchesFor({ content }: Submission): Promise<UpstreamBranch[]> {
    const declared =
      content.kind === "patches" ? content.hints.baseCommit : content.kind === "pull" ? content.since : null;
    if (declared && !(await this.holds(declared))) {
      const caughtUp = this.fetchOlderThan(() => RETRY_SECONDS);
      await Promise.race([caughtUp, sleep(MAX_CATCH_UP_MS, null, { ref: false })]);
    }
    return this.branches();
  }

  /** Having the object is not enough, since a tree on this host is an alternate, with all of its objects. */
  private async holds(name: string): Promise<boolean> {
    const commit = await this.git.resolve(name);
    const tips = (await this.branches()).map(({ tip }) => ({ name: null, tip }));
    return commit !== null && (await lineHolding(this.git, commit, tips)) !== null;
  }

  /** A tip recorded from a tree on this host may be unpublished, so none is used before that tree is read again. */
  private open(): Promise<void> {
    this.opened ??= (async (): Promise<void> => {
      await forgetBorrowedTips(this.git);
      for (const tree of this.trees) if (tree.path) await this.fetchTree(tree);
    })();
    return this.opened;
  }

  private async fetchOlderThan(seconds: (tree: MirroredTree, failed: boolean) => number): Promise<void> {
    await this.open();
    this.queue = this.queue.then(async () => {
      for (const tree of this.trees) {
        const last = this.lastFetch.get(tree.name);
        if (!last || Date.now() - last.time >= seconds(tree, last.failed) * 1000) await this.fetchTree(tree);
      }
    });
    return this.queue;
  }

  private async fetchTree(tree: MirroredTree): Promise<void> {
    let failed = false;
    for (const branch of tree.branches) {
      if (this.stopping?.aborted) return;
      const ref = upstreamRef(tree.name, branch.name);
      try {
        const before = await this.git.resolve(ref);
        await this.fetchBranch(tree, branch.name, ref);
        const tip = await this.git.resolve(ref);
        if (!tip || tip === before) continue;
        this.unreported.moved.push({ ...this.describe(tree, branch), tip });
        // With generation numbers, asking whether a branch holds a commit does not walk all history.
        const graph = ["commit-graph", "write", "--split", "--stdin-commits"];
        await this.git.attempt(graph, { input: [tip], signal: this.stopping });
      } catch (error) {
        if (this.stopping?.aborted) return;
        failed = true;
        if (tree.path) await this.git.attempt(["update-ref", "-d", ref]);
        this.unreported.failures.push({ tree: tree.name, branch: branch.name, message: messageOf(error) });
      }
    }
    this.lastFetch.set(tree.name, { time: Date.now(), failed });
  }

  private async fetchBranch(
    { url = "", path, published }: MirroredTree,
    branch: string,
    ref: string,
  ): Promise<void> {
    if (path) {
      const source = await locateRepository(path);
      const found = await findPublished(source, branch, { published, setUpAt: this.setUpAt });
      const { tip, source: from } = found;
      const names = from ? [from.remote.url, from.remote.name, from.branch] : [path];
      this.followed.set(ref, { names, isPublic: await isPublic(source, found) });
      await shareObjects(this.git, source);
      await this.git.bytes(["update-ref", ref, tip]);
      return;
    }
    await this.git.bytes([...FETCH, "--", url, `+${branch}:${ref}`], {
      env: STALL_TIMEOUT,
      signal: this.stopping,
      limitSeconds: MAX_FETCH_SECONDS,
    });
  }

  private describe(
    tree: MirroredTree,
    branch: MirroredTree["branches"][number],
  ): Omit<UpstreamBranch, "tip"> {
    const urls = [...(tree.url ? [tree.url] : []), ...tree.knownAs];
    const followed = this.followed.get(upstreamRef(tree.name, branch.name));
    // `init` calls every tree "linux", so its address has to say that it is net-next.
    const ofTree = tree.prefixes ?? [tree.name, ...treeNamesIn([...urls, ...(followed?.names ?? [])])];
    const prefixes = [...ofTree, ...branch.prefixes, ...treeNamesIn([branch.name])];
    const stable = /linux-(\d+\.\d+)\.y$/.exec(branch.name)?.[1];
    return {
      tree: tree.name,
      branch: branch.name,
      urls,
      isPublic: tree.url ? mayBePublic({ name: tree.name, url: tree.url }) : followed?.isPublic === true,
      prefixes: [...prefixes, ...(stable ? [`${stable}.y`] : [])],
    };
  }
}

export function upstreamRef(tree: string, branch: string): string {
  return `refs/upstream/${tree}/${branch}`;
}
