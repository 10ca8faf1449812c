import { z } from "zod";
import { ChangedCode, MeasuredFile } from "./changed-lines.js";
import { Diagnostic } from "./diagnostic.js";
import { BisectStep, CommitBisection } from "./finding.js";
import { Gap } from "./gap.js";
import { Target } from "./kernel.js";
import { Observation } from "./observation.js";
import { Artifact, FileCoverage } from "./outcome.js";

const Names = z.array(z.string());
/** The tree after so many patches. 0 is the base. */
const Step = z.number().int().nonnegative();

/** `from` is the first line that is removed, or the one that an insertion goes before. Likewise `to`. */
const Hunk = z.object({ from: z.number(), removed: z.number(), to: z.number(), added: z.number() });

/** What some patches do to the base's source. */
const SourceDiff = z.object({
  files: z.array(
    z.object({ before: z.string().nullable(), after: z.string().nullable(), hunks: z.array(Hunk) }),
  ),
  functions: z.object({ removed: Names, added: Names }),
});
export type SourceDiff = z.infer<typeof SourceDiff>;

/** One thing that make was asked for: an object, a whole kernel or a collection of selftests. */
const BuiltObject = z.object({
  name: z.string(),
  ok: z.boolean(),
  /** All that a clean build would print. */
  diagnostics: z.array(Diagnostic),
  /** The end of its output, for a failure that no diagnostic explains. */
  tail: Names,
  /** After a failure: the last tool that still saw the other sources, and those that are known to have compiled. */
  reached: z.enum(["compiler", "linker"]).optional(),
  compiled: Names.optional(),
  reproduce: Names,
});
export type BuiltObject = z.infer<typeof BuiltObject>;

export const BuildResult = z.object({
  /** A digest of the real `.config`. */
  config: z.string(),
  /** How many options it has on. */
  configSize: z.number().optional(),
  /** False when the configuration failed, or what all objects need first. */
  prepared: z.boolean(),
  objects: z.array(BuiltObject),
});
export type BuildResult = z.infer<typeof BuildResult>;

const BuildFact = BuildResult.extend({
  fact: z.literal("build"),
  builder: z.enum(["kernel", "objects", "selftests", "make"]),
  /** The builds of one name are compared with each other. */
  name: z.string(),
  target: Target,
  step: Step,
  /** The step before, from a builder that makes other objects at each step. */
  baseline: BuildResult.optional(),
});
export type BuildFact = z.infer<typeof BuildFact>;

/** How long a selftest was given, and what it shows when it is stopped. */
const TimeLimit = z.object({
  seconds: z.number(),
  /** For further boots, once the program has outlasted `seconds`. */
  secondsAfterHang: z.number(),
  /** `slow`: its own `settings` allow it longer. `nothing`: so too, and the base gives no time to compare with. */
  proves: z.enum(["hang", "slow", "nothing"]),
});
export type TimeLimit = z.infer<typeof TimeLimit>;

/** Tests that are compared as one: a kernel's KUnit suites, a collection of selftests, or a script. */
const SuiteFact = z.object({
  fact: z.literal("suite"),
  suite: z.string(),
  /** With `kselftest`, a program has a result beside those of its cases. With `script`, nothing boots. */
  format: z.enum(["kunit", "kselftest", "script"]),
  target: Target.nullable(),
  /** The tests that each side says it has. A side that cannot say is absent. */
  listed: z.object({ base: Names.optional(), tip: Names.optional() }),
  /** Tests that have flaked on a base. It takes more boots to blame or to excuse them. */
  quarantined: Names,
  /** True when the guest is known to have all that these tests need. */
  selfContained: z.boolean().optional(),
  /** True when the series leaves the kernel as it was, so that the tip's run is the base's. */
  sameKernel: z.boolean().optional(),
  shuffleSeed: z.number().nullish(),
});
export type SuiteFact = z.infer<typeof SuiteFact>;

const RunFact = z.object({
  fact: z.literal("run"),
  suite: z.string(),
  /**
   * `repeat` is the tip again, as the user asked. `rerun` is one group on the base again, for what both sides
   * show. `base-again` and `tip-again` are for removed and skipped tests. `covering` is the tip again with only the
   * tests that cover the change, and `midway` those at an earlier step.
   */
  purpose: z.enum([
    ...["base", "tip", "repeat", "rerun", "base-again", "tip-again"],
    ...["covering", "midway", "without-fix", "without-changes"],
  ] as const),
  group: z.string().nullish(),
  step: Step.optional(),
  observation: Observation,
  /** False when the kernel got to no test. */
  booted: z.boolean().optional(),
  /** For each program that did not end. */
  stopped: z.record(z.string(), TimeLimit).optional(),
});
export type RunFact = z.infer<typeof RunFact>;

/** `unknown` when the boot ended before it could tell. */
const Sighting = z.enum(["present", "absent", "unknown"]);
export type Sighting = z.infer<typeof Sighting>;

/** `symptom` is its identity. */
const aboutSymptom = { suite: z.string(), symptom: z.string() };

/** Fresh boots in pairs, of the side that showed a symptom and of the other. */
const Trial = z.object({
  fact: z.literal("trial"),
  ...aboutSymptom,
  /** A number is a step before the tip, which is paired with the step before it. */
  shownBy: z.enum(["tip", "base"]).or(Step),
  scope: z.string(),
  pairs: z.array(z.tuple([Sighting, Sighting])),
});
export type Trial = z.infer<typeof Trial>;

/** What gcov says of a suite's first run of the tip. */
const CoverageFact = z.object({
  fact: z.literal("coverage"),
  suite: z.string(),
  /** The touched files that the kernel has. */
  files: z.array(MeasuredFile.extend({ lines: ChangedCode.shape.statements })),
  runs: z.array(
    z.object({
      /** Null for the boot. */
      group: z.string().nullable(),
      /** True for the part of a KUnit suite that failed or skipped. */
      failed: z.boolean(),
      /** For each touched file of which it ran any code: the changed lines that it ran. */
      lines: z.record(z.string(), z.array(z.number().int())),
      /** Whether it ran a changed function, or any of a file whose data or macros changed. */
      covers: z.boolean(),
    }),
  ),
});
export type CoverageFact = z.infer<typeof CoverageFact>;

/** What a static check says of a patch, or of a file after so many patches. */
const Remark = z.object({
  step: Step,
  /** Null for the commit message. */
  file: z.string().nullable(),
  line: z.number().int().nullable(),
  text: z.string(),
  evidence: Names,
  reproduce: z.string().optional(),
});
export type Remark = z.infer<typeof Remark>;

export const Fact = z.discriminatedUnion("fact", [
  BuildFact,
  SuiteFact,
  RunFact,
  Trial,
  CoverageFact,
  BisectStep.extend({ fact: z.literal("bisect"), ...aboutSymptom }),
  /** `fault` tells a symptom or a diagnostic from the job's others. The last of these for a fault holds. */
  CommitBisection.extend({ fact: z.literal("commits"), fault: z.string() }),
  z.object({ fact: z.literal("together"), fault: z.string(), steps: z.array(Step) }),
  /** A digest of all that a suite runs at one step. */
  z.object({ fact: z.literal("binary"), suite: z.string(), step: Step, digest: z.string() }),
  /** A symptom's lines with their source locations, and the commands that show it. */
  z.object({ fact: z.literal("trace"), ...aboutSymptom, located: Names.optional(), reproduce: Names }),
  SourceDiff.extend({ fact: z.literal("source"), step: Step }),
  /** Files of the base that the compiler did not read for an object of one build. */
  z.object({ fact: z.literal("unread"), name: z.string(), step: Step, object: z.string(), files: Names }),
  /** A touched file. Here `tests` are all that map to it, whatever became of them. */
  FileCoverage.extend({ fact: z.literal("file") }),
  /** A check `of` files gives the tip, the base if the tip has remarks, and every step between if any is new. */
  z.object({
    fact: z.literal("check"),
    check: z.string(),
    of: z.enum(["patches", "files"]),
    remarks: z.array(Remark),
  }),
  Gap.extend({ fact: z.literal("gap") }),
  /** The root that the job ran in, or `host`. */
  z.object({ fact: z.literal("toolchain"), identity: z.string() }),
  /** Commands that repeat the job without the bot. */
  z.object({ fact: z.literal("reproduce"), commands: Names }),
  z.object({ fact: z.literal("stage"), stage: z.string(), seconds: z.number() }),
]);
export type Fact = z.infer<typeof Fact>;
export type FactOf<Kind extends Fact["fact"]> = Extract<Fact, { fact: Kind }>;

export function factsOf<Kind extends Fact["fact"]>(facts: readonly Fact[], kind: Kind): FactOf<Kind>[] {
  return facts.filter((one): one is FactOf<Kind> => one.fact === kind);
}

/** All that a worker hands back: facts in the order that it learnt them, and logs. */
export const Evidence = z.object({ facts: z.array(Fact), artifacts: z.array(Artifact) });
export type Evidence = z.infer<typeof Evidence>;

/** For a job that no worker could run. */
export function failedMachinery(detail: string): Evidence {
  return { facts: [{ fact: "gap", cause: "machinery", subject: "The job", detail }], artifacts: [] };
}
