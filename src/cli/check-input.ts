import { existsSync, statSync } from "node:fs";
import type { PrerequisiteLookup } from "../git/base/sources.js";
import { messageOf, UsageError } from "../model/errors.js";
import type { Submission } from "../model/submission.js";
import { listSome, plural, printable } from "../model/text.js";
import { branchWork, type Repositories, rangeWork, resolveIn } from "./check-commits.js";
import { onlySeries, type Work } from "./check-work.js";

export interface CheckInput extends Repositories {
  /** A file, a folder, `-`, a git range or a Message-ID. Without it, the work on the tree's branch. */
  input: string | undefined;
  /** `--base`, as it was typed. */
  base: string | undefined;
  /** The public-inbox server that has Message-IDs. */
  inbox: string;
  /** Those from which a pull request may be fetched. */
  pullHosts: string[];
}

export async function readCheckInput({
  input,
  base,
  inbox,
  pullHosts,
  ...repositories
}: CheckInput): Promise<Work> {
  const { tree } = repositories;
  if (input === undefined) return branchWork(repositories, base);
  if (input === "-" || existsSync(input)) {
    const { readMail, readSeries } = await import("../mail/read.js");
    const name = input === "-" ? "standard input" : input;
    if (input === "-" || !statSync(input).isDirectory()) {
      const { series, pulls } = await readMail([input]);
      const pull = series.length === 0 && pulls.at(-1);
      return pull ? pullWork(pull, pullHosts, name) : seriesWork("series", await onlySeries(series, name));
    }
    const { sortOutFolder } = await import("./check-folder.js");
    const { paths, leftOut } = await sortOutFolder(input, tree);
    return seriesWork("folder", await onlySeries(await readSeries(paths), input), leftOut);
  }
  const { fetchThread, isThreadAddress } = await import("../sources/public-inbox-thread.js");
  if (isThreadAddress(input)) {
    const thread = await fetchThread(input, inbox);
    return seriesWork("series", await onlySeries(thread, `the thread of ${printable(input)}`));
  }
  const [, from, to] = /^(?!\.\.\/)([^\s]*?)\.{2,3}(?!\/)([^\s]*)$/.exec(input) ?? [];
  if (from !== undefined) {
    const onto = base === undefined ? null : await resolveIn(tree, base);
    return rangeWork(repositories, { from: from || "HEAD", to: to || "HEAD", base: onto });
  }
  throw new UsageError(
    `${printable(input)}: no such file or folder, and it is no git range (A..B) or Message-ID`,
  );
}

/** A series that came from an archive gets the series that it names from there too. A file asks no server. */
export function prerequisitesFor(inputs: string[], inbox: string): PrerequisiteLookup {
  return async ({ kind, id }) => {
    const remote = inputs.filter((one) => !existsSync(one));
    if (kind !== "message-id" || remote.length === 0) return null;
    const { fetchThread, inboxOf, isThreadAddress } = await import("../sources/public-inbox-thread.js");
    const input = remote.find(isThreadAddress);
    if (!input) return null;
    try {
      const { content } = await onlySeries(await fetchThread(`<${id}>`, inboxOf(input, inbox)), "its thread");
      return content.kind === "patches" ? content : null;
    } catch (error) {
      console.error(`testedby: going on without the prerequisite <${printable(id)}>: ${messageOf(error)}`);
      return null;
    }
  };
}

function pullWork(submission: Submission, hosts: string[], source: string): Work {
  if (hosts.length === 0)
    throw new UsageError(`${source} holds no patch but a pull request: allow its host with --pull-host HOST`);
  const summary = `the pull request "${submission.title}"`;
  return { submission, tested: { kind: "pull", summary, commits: 0, uncommitted: [], leftOut: [] } };
}

function seriesWork(kind: "folder" | "series", submission: Submission, leftOut: string[] = []): Work {
  const { version, title, content } = submission;
  const commits = content.kind === "patches" ? content.patches.length : 0;
  const without = leftOut.length > 0 ? `, without ${listSome(leftOut, 2)} from an earlier run` : "";
  const summary = `v${version} of "${title}" (${plural(commits, "patch", "patches")})${without}`;
  return { submission, tested: { kind, summary, commits, uncommitted: [], leftOut } };
}
