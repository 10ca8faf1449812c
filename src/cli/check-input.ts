import { existsSync, rmSync } from "node:fs";
import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { PrerequisiteLookup } from "../git/base-sources.js";
import type { Git } from "../git/git.js";
import type { Series } from "../mail/submission.js";
import { digest } from "../model/digest.js";
import { messageOf, UsageError } from "../model/errors.js";
import type { Submission } from "../model/submission.js";
import { listSome, printable } from "../model/text.js";

export interface CheckInput {
  /** A file, a folder, `-`, a git range or a Message-ID. Without it, the tree's branch against its upstream. */
  input: string | undefined;
  tree: Git;
  /** The resolved `--base`. */
  base: string | null;
  /** The public-inbox server that has Message-IDs. */
  inbox: string;
}

export async function readCheckInput({ input, tree, base, inbox }: CheckInput): Promise<Submission> {
  if (input === undefined) {
    const upstream = base ?? (await tree.resolve("@{upstream}"));
    if (!upstream)
      throw new UsageError("this branch has no upstream: name a series to test, or give --base REF");
    return commitsSubmission(tree, { from: upstream, tip: await resolveIn(tree, "HEAD"), base: null });
  }
  if (input === "-" || existsSync(input)) {
    const { readSeries } = await import("../mail/read.js");
    return onlySeries(await readSeries([input]), input === "-" ? "standard input" : input);
  }
  const { fetchThread, isThreadAddress } = await import("../sources/public-inbox-thread.js");
  if (isThreadAddress(input)) {
    return onlySeries(await fetchThread(input, inbox), `the thread of ${printable(input)}`);
  }
  const [, from, to] = /^(?!\.\.\/)([^\s]*?)\.{2,3}(?!\/)([^\s]*)$/.exec(input) ?? [];
  if (from !== undefined) {
    return commitsSubmission(tree, {
      from: await resolveIn(tree, from || "HEAD"),
      tip: await resolveIn(tree, to || "HEAD"),
      base,
    });
  }
  throw new UsageError(
    `${printable(input)}: no such file or folder, and it is no git range (A..B) or Message-ID`,
  );
}

/** A series that came from an archive gets the series that it names from there too. A file asks no server. */
export function prerequisitesFor(input: string | undefined, inbox: string): PrerequisiteLookup {
  return async ({ kind, id }) => {
    if (kind !== "message-id" || input === undefined || existsSync(input)) return null;
    const { fetchThread, inboxOf, isThreadAddress } = await import("../sources/public-inbox-thread.js");
    if (!isThreadAddress(input)) return null;
    try {
      const { content } = await onlySeries(await fetchThread(`<${id}>`, inboxOf(input, inbox)), "its thread");
      return content.kind === "patches" ? content : null;
    } catch (error) {
      console.error(`testedby: going on without the prerequisite <${printable(id)}>: ${messageOf(error)}`);
      return null;
    }
  };
}

export async function resolveIn(tree: Git, revision: string): Promise<string> {
  const commit = await tree.resolve(revision);
  if (!commit) throw new UsageError(`the tree has no commit "${printable(revision)}"`);
  return commit;
}

/** Of several versions of one series, the newest. */
async function onlySeries(all: Series[], source: string): Promise<Submission> {
  const { toSubmission } = await import("../mail/submission.js");
  const [first] = all;
  if (!first) throw new UsageError(`${source} holds no patch`);
  const complete = all.filter((series) => series.complete);
  const submissions = (complete.length > 0 ? complete : [first]).map((series) => toSubmission(series, []));
  const newest = submissions.reduce((best, one) => (one.version >= best.version ? one : best));
  if (submissions.some(({ lineage }) => lineage !== newest.lineage)) {
    const titles = listSome(
      submissions.map(({ title }) => `"${printable(title)}"`),
      3,
    );
    throw new UsageError(`${source} holds ${submissions.length} series (${titles}), and check tests one`);
  }
  if (all.length > 1)
    console.error(`testedby: testing v${newest.version}, the newest complete series of ${all.length}`);
  return newest;
}

async function commitsSubmission(
  tree: Git,
  range: { from: string; tip: string; base: string | null },
): Promise<Submission> {
  const { tip } = range;
  const fork = await tree.attempt(["merge-base", range.from, tip]);
  if (!fork) throw new UsageError("the two ends of the range have no history in common");
  if (fork === tip) throw new UsageError("the range holds no commit");
  if (range.base && range.base !== fork) {
    const { readSeries } = await import("../mail/read.js");
    return onlySeries(await readSeries([await asPatchFolder(tree, fork, tip)]), "the range");
  }
  const [title = "", name = "", email = ""] = (
    await tree.text(["log", "-1", "--format=%s%n%an%n%ae", tip])
  ).split("\n");
  return {
    id: digest("commits", fork, tip),
    lineage: digest("commits", title),
    version: 1,
    title,
    author: { name, email },
    origin: { kind: "local" },
    content: { kind: "commits", trusted: fork, base: fork, tip },
  };
}

/** A range on another base has to be applied there, as patches. */
async function asPatchFolder(tree: Git, from: string, to: string): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), "testedby-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  await tree.bytes([
    "format-patch",
    "--quiet",
    "--no-cover-letter",
    "--numbered",
    "--output-directory",
    folder,
    `${from}..${to}`,
  ]);
  return folder;
}
