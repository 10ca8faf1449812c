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
  /** True when a rule or their name says that they exercise the file. MAINTAINERS only says that they might. */
  bears: z.boolean(),
  /** True when a rule names them, and they run however long they take. */
  always: z.boolean().default(true),
  /** True when they ran a changed function on a base. */
  recorded: z.boolean().optional(),
});
export type ProgramMapping = z.infer<typeof ProgramMapping>;

const Pattern = z.string().refine(isPattern, "write a regular expression");

/** A program that runs many tests. With `files` or `each`, the bot takes each part for a program of its own. */
export const Runner = z.strictObject({
  /** A glob on the files that each hold some tests. */
  files: z.string().optional(),
  /** Or else a pattern for each group in the runner's own text, with the group `name` and any that `arguments` use. */
  each: Pattern.optional(),
  /** `{file}` and the groups of `each` are filled in. */
  arguments: z.array(z.string()).default([]),
  /** A pattern for the name of each test in a file, where the runner must be told them. */
  tests: Pattern.optional(),
  /** The arguments that choose tests. One with `{test}` is repeated for each. */
  select: z.array(z.string()).default([]),
  /** A pattern for the test that a failing case belongs to. */
  case: Pattern.optional(),
  /** Globs on the sources that its tests name. With these, only the tests that run are built. */
  uses: z.array(z.string()).default([]),
});
export type Runner = z.infer<typeof Runner>;

/** What only a collection's rule can say. */
export const ruleFields = {
  /** Globs on programs that the collection builds but does not list, and that run without arguments. */
  standalone: z.array(z.string().min(1)).default([]),
  /** Globs on programs that are never run, each with the reason. */
  exclude: z.record(z.string(), z.string()).default({}),
  /** True when it needs nothing more than this, so that a new test's failure is the series' fault. */
  selfContained: z.boolean().default(false),
  runners: z.record(z.string().regex(/^\w[\w.-]*$/), Runner).default({}),
  /** Shell commands that the guest runs first. */
  setUp: z.array(z.string()).default([]),
  /** Globs on programs that need more processors than the machine has, each with how many. */
  processors: z.record(z.string(), z.int().positive()).default({}),
  /** Collections that are installed beside it. */
  with: z.array(CollectionName).default([]),
  /** Further variables for its make. */
  makeVariables: Target.shape.makeVariables,
};

export const RunSettings = z.object({
  ...ruleFields,
  /** Which of the task's `kernels` it runs on. */
  kernel: z.string().default(""),
  /** What its `config` and its rule add to that. */
  options: KernelOptions,
  /** From its `settings`. 0 is no limit. */
  timeoutSeconds: z.number(),
  /** The programs that the guest needs, each with its least version or an empty string. */
  tools: z.record(z.string().regex(/^\w[\w.+-]*$/), z.string()),
  /** Whether the guest must be able to run guests. */
  virtualization: z.boolean().default(false),
  /** Whether its build reads the kernel's BTF. */
  btf: z.boolean().default(false),
  /** Its folders of kernel modules. */
  modules: z.array(CollectionName).default([]),
  /** The collections in its own folder. */
  inner: z.array(CollectionName).default([]),
  ties: z.array(ProgramMapping),
  /** The words of the change in lower case, each with its weight. The programs that use them run first. */
  words: z.record(z.string(), z.number()).default({}),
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
  /** The options of each kernel that several collections share, in place of those of `kernel`. */
  kernels: z.record(z.string(), KernelOptions).default({}),
  /** True for a kernel with sanitizers, which runs only the programs that are nearest to the change. */
  sanitizers: z.boolean().default(false),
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

function isPattern(source: string): boolean {
  try {
    return Boolean(new RegExp(source));
  } catch {
    return false;
  }
}
