import { z } from "zod";
import { CommitId, NamedCommit } from "./commit.js";

export const FindingKind = z.enum([
  "test-failure",
  "crash",
  "hang",
  "splat",
  "build-error",
  "build-warning",
  "conflict",
  "mismatch",
  "not-compiled",
  "check",
]);
export type FindingKind = z.infer<typeof FindingKind>;

export const BisectStep = z.object({
  /** The tree after so many patches. */
  step: z.number().int(),
  /** A patch that was taken out of that tree. */
  without: z.number().int().optional(),
  result: z.enum(["good", "bad", "skip"]),
  /** The boots that showed the fault, and all boots. */
  seen: z.tuple([z.number().int(), z.number().int()]),
});
export type BisectStep = z.infer<typeof BisectStep>;

/** How far `git bisect` has got among the commits that some patches stand for. */
export const CommitBisection = z.object({
  tried: z.array(z.object({ commit: CommitId, result: BisectStep.shape.result })),
  /** How many commits it may still be. 0 when only a merge of the bot's own shows the fault. */
  left: z.number().int(),
  /** The newest of them. */
  candidates: z.array(NamedCommit),
});
export type CommitBisection = z.infer<typeof CommitBisection>;

/** Something that the series brought in and its base does not have. */
export const Finding = z.object({
  kind: FindingKind,
  /** The test, the function of a splat, or the file or symbol. */
  name: z.string(),
  /** The patch that brought it in, from 1. Null only when that could not be shown. */
  patch: z.number().int().nullable(),
  profiles: z.array(z.string()),
  /** One line: the compiler's message, the splat's title, the check's complaint. */
  summary: z.string(),
  /** Lines to show as they are: assertions, a trace, the compiler's output. */
  evidence: z.array(z.string()),
  /** Where in the source, as of the guilty patch. */
  location: z.object({ file: z.string(), line: z.number().int() }).optional(),
  /** The static check that found it, such as `checkpatch`. */
  check: z.string().optional(),
  /** When `patch` is null, the patches that it may be. */
  candidates: z.array(z.number().int()).optional(),
  /** In a range with merges, a long one or a watched branch: the commit that brought it in, and how that was found. */
  commit: NamedCommit.optional(),
  commitBisection: CommitBisection.optional(),
  /** Among series that are tested together, the earlier ones that `patch` needs to show it. Empty when it needs none. */
  together: z.array(z.number().int()).optional(),
  /** Set on what kept a pull request from being merged. */
  pull: z.boolean().optional(),
  /** The trees that bisecting tried, in order. */
  bisection: z.array(BisectStep).optional(),
  /** A patch that bisecting ended at, and that is not named since it leaves the binary unchanged. */
  unchangedBinary: z.number().int().optional(),
  /** How luck was ruled out: "10 of 10 boots with the series, 0 of 10 without". */
  confirmation: z.string().optional(),
  /** Shell commands that show it without the bot, in a kernel tree with the series applied. */
  reproduce: z.array(z.string()).optional(),
  /** How many options are on in the configuration that those commands build. */
  configSize: z.number().optional(),
  /** Set where the test fails on the base too, in another way. */
  newSymptom: z.boolean().optional(),
  /** Set on a failure that only warns, since the base or the bot's own environment may be at fault. */
  advisory: z.boolean().optional(),
  /** Set on a failure that the tip does not have. It only warns. */
  midway: z.boolean().optional(),
});
export type Finding = z.infer<typeof Finding>;

const FAILING_KINDS: readonly FindingKind[] = ["test-failure", "crash", "hang", "splat", "build-error"];

export function failsSeries(finding: Finding): boolean {
  return FAILING_KINDS.includes(finding.kind) && !finding.advisory && !finding.midway;
}

/** Whether it kept a series from being applied, or a pull request from being merged. */
export function isNotApplied({ kind }: Finding): boolean {
  return kind === "conflict" || kind === "mismatch";
}

/** The checks that judge the code as a compiler does, and not its style or its commit message. */
const COMPILER_CHECKS = ["sparse", "kernel-doc", "docs", "device-trees"];

/** Whether it shows something wrong with the code, be that a failure or only a warning. */
export function isFault({ kind, check = "" }: Finding): boolean {
  return FAILING_KINDS.includes(kind) || kind === "build-warning" || COMPILER_CHECKS.includes(check);
}

/** A failure that was seen with the series, and could be neither blamed on it nor excused by the base. */
export const Suspect = Finding.pick({
  kind: true,
  name: true,
  profiles: true,
  summary: true,
  evidence: true,
}).extend({
  /** "seen once, then 2 of 60 boots with the series, 0 of 60 without". */
  counts: z.string(),
});
export type Suspect = z.infer<typeof Suspect>;
