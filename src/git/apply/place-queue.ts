import type { Finding } from "../../model/finding.js";
import type { Patch } from "../../model/patch.js";
import type { Base, PlacedSeries, Placement } from "../../model/placement.js";
import type { QueueContent } from "../../model/queue.js";
import { listSome, plural, printable } from "../../model/text.js";
import { absentFrom } from "../base/merged-prerequisites.js";
import type { BaseSources } from "../base/sources.js";
import { changesBetween } from "../changes.js";
import type { Git } from "../git.js";
import { describeCommits } from "../local/describe-commits.js";
import { type Merge, merge } from "../merge.js";
import { type CommitSummary, shortId, summarize } from "../objects.js";
import type { Refusal } from "./apply.js";
import { applyRemaining } from "./apply-remaining.js";
import { explainConflict } from "./conflict.js";
import { contentOf, isAmong, type PendingStack, stacksOf } from "./pending-stacks.js";

const MAX_NAMED = 3;
const MAX_EVIDENCE = 12;

/** A commit, and the patches that it has over the base. */
interface Side {
  tip: string;
  applied: Patch[];
}

/** A series that was merged. */
interface Step {
  stack: PendingStack;
  alone: Side;
  /** With all the series before it. */
  combined: Side;
  paths: string[];
}

interface Combination {
  git: Git;
  base: CommitSummary;
  /** The base, for a sentence. */
  baseName: string;
  steps: Step[];
}

type Fate = Pick<PlacedSeries, "state"> & Partial<PlacedSeries>;

/** Puts each series on the base and merges them in turn. One that does not go in is left out. */
export async function placeQueue(git: Git, queue: QueueContent, sources: BaseSources): Promise<Placement> {
  const on = await summarize(git, queue.base);
  const steps: Step[] = [];
  const combination = { git, base: on, baseName: queue.choice.tree ?? shortId(on.commit), steps };
  const series: PlacedSeries[] = [];
  const missing = new Set<string>();
  for (const stack of await stacksOf(queue.series, sources.findPrerequisite)) {
    const { id, title, unknown } = stack;
    const absent = await absentFrom(git, on, unknown, contentOf(stack));
    const fate = await add(combination, stack, absent);
    series.push({ id, title, patch: null, conflictsWith: [], ...fate });
    if (fate.state === "merged") for (const name of absent) missing.add(name);
  }

  const base: Base = {
    ...queue.choice,
    commit: on.commit,
    trusted: on.commit,
    subject: on.subject,
    prerequisites: [],
    missing: [...missing],
  };
  if (steps.length === 0) {
    const finding = series.find((one) => one.finding)?.finding;
    return finding
      ? { kind: "conflict", base, finding, series }
      : { kind: "skipped", base, reason: "the base already has every series", series };
  }
  const merges = steps.map(({ combined }) => combined.tip);
  const patches = (await describeCommits(git, on.commit, merges)).map((patch, index) => ({
    ...patch,
    subject: steps[index]?.stack.title ?? "",
    alone: steps[index]?.alone.tip,
  }));
  return { kind: "applied", base, patches, series };
}

async function add(combination: Combination, stack: PendingStack, missing: string[]): Promise<Fate> {
  const { git, base, baseName, steps } = combination;
  const name = quoted(stack);
  const alone = await putAlone(combination, stack);
  if ("refusal" in alone) return explainRefusal(combination, stack, alone.refusal, missing);
  const inBase = stack.patches.filter((patch) => !isAmong(alone.applied, patch)).length;
  if (inBase === stack.patches.length)
    return { state: "present", note: `${name} is already in ${baseName}.` };

  const before = steps.at(-1)?.combined ?? { tip: base.commit, applied: [] };
  const merged = await join(git, before, alone, stack);
  if ("conflicts" in merged) return explainPair(combination, stack, alone, merged);
  const paths = (await changesBetween(git, before.tip, merged.commit)).map(({ path }) => path);
  if (paths.length === 0) return { state: "present", note: `${name} adds nothing to the series before it.` };

  const combined = { tip: merged.commit, applied: [...before.applied, ...alone.applied] };
  steps.push({ stack, alone, combined, paths });
  const remarks = [
    ...(alone.needs ? [`applies only on top of ${alone.needs}`] : []),
    ...(inBase > 0 ? [`has ${plural(inBase, "patch", "patches")} in ${baseName} already`] : []),
  ];
  return {
    state: "merged",
    patch: steps.length,
    ...(remarks.length > 0 && { note: `${name} ${remarks.join(", and ")}.` }),
  };
}

/** On the base or, since few authors declare a prerequisite, on the earlier series that it needs. */
async function putAlone(
  { git, base, steps }: Combination,
  { prerequisites, patches }: PendingStack,
): Promise<(Side & { needs?: string }) | { refusal: Refusal }> {
  const all = [...prerequisites, ...patches];
  const onBase = await applyRemaining(git, base.commit, all);
  const last = steps.at(-1);
  if (!("refusal" in onBase) || !last) return onBase;

  const related = steps.filter(({ paths }) => paths.some((path) => onBase.refusal.blobs.has(path)));
  const options = [
    ...related.map(({ alone, stack }) => ({ side: alone, needs: quoted(stack) })),
    ...(related.length > 0 ? [{ side: last.combined, needs: "the series before it" }] : []),
  ];
  for (const { side, needs } of options) {
    const onTop = await applyOver(git, side, all);
    if (onTop) return { ...onTop, needs };
  }
  return onBase;
}

async function applyOver(git: Git, side: Side, patches: Patch[]): Promise<Side | null> {
  const lacking = patches.filter((patch) => !isAmong(side.applied, patch));
  const result = await applyRemaining(git, side.tip, lacking);
  return "refusal" in result ? null : { tip: result.tip, applied: [...side.applied, ...result.applied] };
}

/** A patch that both sides have would conflict with its own follow-up, so then the rest goes on top. */
async function join(git: Git, into: Side, from: Side, stack: PendingStack): Promise<Merge> {
  const isShared = from.applied.some((patch) => isAmong(into.applied, patch));
  const { tip } = (isShared && (await applyOver(git, into, from.applied))) || from;
  return tip === into.tip ? { commit: tip } : merge(git, into.tip, tip, `Merge series ${quoted(stack)}`);
}

async function explainPair(
  { git, steps }: Combination,
  stack: PendingStack,
  alone: Side,
  { conflicts, messages }: Exclude<Merge, { commit: string }>,
): Promise<Fate> {
  const rivals: Step[] = [];
  for (const step of steps) if ("conflicts" in (await join(git, step.alone, alone, stack))) rivals.push(step);
  // A series that only has the rival as its prerequisite is no party to the conflict.
  const direct = rivals.filter(({ paths }) => paths.some((path) => conflicts.includes(path)));
  const others = (direct.length > 0 ? direct : rivals).map((step) => step.stack);
  const names = listSome(others.map(quoted), MAX_NAMED) || "the series before it, taken together,";
  const files = conflicts.map(printable);
  const finding: Finding = {
    kind: "conflict",
    name: files[0] ?? printable(stack.title),
    patch: null,
    profiles: [],
    summary: `${quoted(stack)} conflicts with ${names}${files.length > 0 ? ` in ${listSome(files, MAX_NAMED)}` : ""}`,
    evidence: (messages.length > 0 ? messages.map(printable) : files).slice(0, MAX_EVIDENCE),
  };
  return { state: "conflict", conflictsWith: others.map(({ id }) => id), finding };
}

async function explainRefusal(
  { git, base, baseName }: Combination,
  stack: PendingStack,
  refusal: Refusal,
  missing: string[],
): Promise<Fate> {
  const number = stack.patches.indexOf(refusal.patch) + 1;
  const which = number > 0 ? `Patch ${number}/${stack.patches.length}` : "Its prerequisite";
  const found = await explainConflict(git, refusal, { base, missing }, []);
  const finding: Finding = {
    ...found,
    patch: null,
    summary: `${quoted(stack)} does not apply to ${baseName}`,
    evidence: [`${which} "${printable(refusal.patch.subject)}":`, found.summary, ...found.evidence],
  };
  return { state: "not-applied", finding };
}

function quoted({ title }: PendingStack): string {
  return `"${printable(title)}"`;
}
