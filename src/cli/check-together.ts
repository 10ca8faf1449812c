import { asPending, contentOf } from "../git/apply/pending-stacks.js";
import { patchesOf } from "../git/apply/place-commits.js";
import { placePatches } from "../git/apply/place-patches.js";
import { placeQueue } from "../git/apply/place-queue.js";
import type { BaseSources } from "../git/base/sources.js";
import type { Git } from "../git/git.js";
import { BOT } from "../git/identity.js";
import { isAncestor, linesOf, patchIdsOfTexts } from "../git/objects.js";
import { digest } from "../model/digest.js";
import { UsageError } from "../model/errors.js";
import { placedSeries } from "../model/placement.js";
import type { PendingSeries, QueueContent } from "../model/queue.js";
import type { Submission } from "../model/submission.js";
import { plural, printable } from "../model/text.js";
import { type CheckInput, readCheckInput } from "./check-input.js";
import type { Work } from "./check-work.js";

type BaseChoice = Pick<QueueContent, "base" | "choice">;

/** Several inputs as one submission, each of them a series. */
export async function readTogether(
  inputs: string[],
  given: Omit<CheckInput, "input">,
  sources: BaseSources,
): Promise<Work> {
  const { git } = given;
  if (inputs.filter((input) => input === "-").length > 1)
    throw new UsageError("standard input can be only one of the inputs");
  const series: PendingSeries[] = [];
  const bases: BaseChoice[] = [];
  const leftOut: string[] = [];
  for (const input of inputs) {
    const { submission, tested } = await readCheckInput({ ...given, input, base: undefined });
    const one = await asSeries(git, submission, input);
    // Files without Message-IDs can be alike in all that an id is made from.
    series.push({ ...one, id: digest(one.id, series.length) });
    bases.push(...(await ownBase(git, submission, one, sources)));
    leftOut.push(...tested.leftOut);
  }
  const content = await onBestBase(git, series, bases, sources);
  const commits = series.reduce((sum, { patches }) => sum + patches.length, 0);
  const title = `${series.length} series together`;
  const id = digest(content);
  const summary = `${title} (${plural(commits, "patch", "patches")})`;
  return {
    submission: { id, lineage: id, version: 1, title, author: BOT, origin: { kind: "local" }, content },
    tested: { kind: "together", summary, commits, uncommitted: [], leftOut },
  };
}

/** A range's commits are applied as patches, since the base may not be their own. */
async function asSeries(git: Git, submission: Submission, input: string): Promise<PendingSeries> {
  const { content } = submission;
  if (content.kind === "patches") return asPending(submission, content);
  if (content.kind !== "commits") throw new UsageError(`${printable(input)} can only be tested by itself`);
  const walk = ["rev-list", "--reverse", "--topo-order", "--no-merges", `${content.base}..${content.tip}`];
  const patches = await patchesOf(git, await linesOf(git, walk));
  if (patches.length === 0) throw new UsageError(`the range ${printable(input)} changes nothing`);
  const ids = await patchIdsOfTexts(patches.map(({ diffBase64 }) => atob(diffBase64)));
  return asPending(submission, {
    patches: patches.map((patch, index) => ({ ...patch, patchId: ids[index] ?? null })),
    hints: { baseCommit: null, prefixes: [], prerequisites: [] },
  });
}

/** Where the series would be tested by itself. */
async function ownBase(
  git: Git,
  { content }: Submission,
  series: PendingSeries,
  sources: BaseSources,
): Promise<BaseChoice[]> {
  const given = { method: "given", tree: null, guessed: false } as const;
  if (sources.kind === "given")
    return [{ base: sources.commit, choice: { ...given, reason: "it was given with --base" } }];
  const whose = `it is the base of "${printable(series.title)}"`;
  if (content.kind === "commits") return [{ base: content.base, choice: { ...given, reason: whose } }];
  const placement = await placePatches(git, contentOf(series), sources);
  if (placement.kind === "unplaced" || !placement.base) return [];
  const { trusted, method, tree, guessed, reason } = placement.base;
  return [{ base: trusted, choice: { method, tree, guessed, reason: `${whose}: ${reason}` } }];
}

/** Of the series' own bases, the one to which the most apply, and of those the newest. */
async function onBestBase(
  git: Git,
  series: PendingSeries[],
  bases: BaseChoice[],
  sources: BaseSources,
): Promise<QueueContent> {
  const distinct = bases.filter((one, index) => bases.findIndex(({ base }) => base === one.base) === index);
  const fitting = async (content: QueueContent): Promise<number> =>
    placedSeries(await placeQueue(git, content, sources)).filter(({ state }) =>
      ["merged", "conflict"].includes(state),
    ).length;
  let best: { content: QueueContent; count: number } | undefined;
  for (const choice of distinct) {
    const content: QueueContent = { kind: "queue", ...choice, series };
    const count = distinct.length > 1 ? await fitting(content) : 0;
    const isBetter =
      !best ||
      count > best.count ||
      (count === best.count && (await isAncestor(git, best.content.base, content.base)));
    if (isBetter) best = { content, count };
  }
  if (!best) throw new UsageError("none of the series has a base in this tree: give one with --base REF");
  return best.content;
}
