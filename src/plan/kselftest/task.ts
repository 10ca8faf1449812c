import { z } from "zod";
import { taskFields } from "../../model/job.js";
import { KernelOptions, MachineSpec, Target } from "../../model/kernel.js";
import { KnownNoise } from "../../model/splat.js";

export const SELFTESTS = "tools/testing/selftests";

/** The selftests' top makefile, and what it includes or installs for all collections. */
export const TOP_LEVEL_FILES =
  /^(tools\/testing\/selftests\/(Makefile|run_kselftest\.sh|kselftest\/[^/]+)|scripts\/subarch\.include)$/;

/** A series names these, and they end up in commands. */
export const CollectionName = z.string().regex(/^\w[\w+-]*(\/\w[\w+-]*)*$/);

/** Programs that are run because a kernel file changed. */
export const ProgramMapping = z.object({
  path: z.string(),
  /** Globs on program names. */
  programs: z.array(z.string()),
  /** True when a rule says that they exercise the file. MAINTAINERS only says that they might. */
  bears: z.boolean(),
});
export type ProgramMapping = z.infer<typeof ProgramMapping>;

export const RunSettings = z.object({
  /** From the collection's `config` and its rule. */
  options: KernelOptions,
  /** From its `settings`. 0 is no limit. */
  timeoutSeconds: z.number(),
  /** The programs that the guest needs, each with its least version or an empty string. */
  tools: z.record(z.string().regex(/^\w[\w.+-]*$/), z.string()),
  /** Globs on programs that the collection builds but does not list, and that run without arguments. */
  standalone: z.array(z.string()),
  /** Globs on programs that are never run, each with the reason. */
  exclude: z.record(z.string(), z.string()),
  /** True when it needs nothing more than this, so that a new test's failure is the series' fault. */
  selfContained: z.boolean(),
  ties: z.array(ProgramMapping),
});
export type RunSettings = z.infer<typeof RunSettings>;

export const Collection = z.object({
  /** Its folder, as `TARGETS` names it. */
  name: CollectionName,
  /** `own`: the series changes its files. `user`: it is built from a changed file. `tied`: only run. */
  role: z.enum(["own", "user", "tied"]),
  /** The touched files that it holds or is built from. */
  touched: z.array(z.string()),
  /** Whether its build includes `make install`, to try the top makefile's rules for that. */
  installs: z.boolean().default(false),
  /** Null when it is only built. */
  run: RunSettings.nullable(),
  /** Set when it would be run, if the guest had this. */
  lacks: z.string().nullable(),
});
export type Collection = z.infer<typeof Collection>;

export const KselftestTask = z.object({
  ...taskFields,
  /** The toolchain, and the kernel that collections' options are added to. */
  kernel: Target,
  /** Absent when nothing is run. */
  machine: MachineSpec.optional(),
  /** A folder on the worker that is the guest's root. Null gives the guest the sandbox's own. */
  rootfs: z.string().nullable(),
  /** Whether programs go through the tree's run_kselftest.sh, which is slower than the guest's own runner. */
  treeRunner: z.boolean(),
  /** The most wanted first. */
  collections: z.array(Collection),
  noise: z.array(KnownNoise),
  quarantined: z.array(z.string()),
});
export type KselftestTask = z.infer<typeof KselftestTask>;
