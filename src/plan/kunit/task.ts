import { z } from "zod";
import { taskFields } from "../../model/job.js";
import { KernelOptions, MachineSpec, Target } from "../../model/kernel.js";
import { KnownNoise } from "../../model/splat.js";

/** A touched file, with what the plan knows of the tests that cover it. */
export const WatchedFile = z.object({
  path: z.string(),
  isTest: z.boolean().default(false),
  /** Sources of tests that a rule or Kconfig maps to it. */
  tiedSources: z.array(z.string()),
  /** Globs of suites that a rule maps to it. */
  tiedSuites: z.array(z.string()),
  /** For a header: the functions, macros and types in it that the series changed. */
  changedNames: z.array(z.string().regex(/^\w+$/)),
});
export type WatchedFile = z.infer<typeof WatchedFile>;

export const Reach = z.object({
  /** The suites that ran a changed function. They run first. */
  near: z.array(z.string()),
  /** Those that cannot reach the change, provided that the job's base is the snapshot `kernel`. */
  far: z.array(z.string()),
  kernel: z.string(),
});
export type Reach = z.infer<typeof Reach>;

/** Extra boots of the tip that look for flakes and order dependence. */
export const Repeats = z.object({
  repeat: z.number().int().positive(),
  isolate: z.boolean(),
  shuffleSeed: z.number().int().nullable(),
});
export type Repeats = z.infer<typeof Repeats>;

export const KunitTask = z.object({
  ...taskFields,
  /** The profile as it is for any series on this base. */
  kernel: Target,
  machine: MachineSpec,
  /** Options that this series calls for and the base has, dependencies included. */
  addedOptions: KernelOptions,
  /** Options that the series itself brings. */
  seriesOptions: KernelOptions,
  /** False builds the tip, and other patches only to bisect. */
  buildEveryPatch: z.boolean(),
  /** True for a kernel with sanitizers. */
  sanitizers: z.boolean().default(false),
  watched: z.array(WatchedFile),
  /** What a base's coverage says of the suites. */
  reach: Reach.nullable().default(null),
  noise: z.array(KnownNoise),
  /** Tests that have flaked on a base. It takes more boots to blame or to excuse them. */
  quarantined: z.array(z.string()),
  hunt: Repeats.nullable(),
});
export type KunitTask = z.infer<typeof KunitTask>;
