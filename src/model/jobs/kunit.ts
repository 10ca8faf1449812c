import { z } from "zod";
import { KernelOptions, KernelSpec, MachineSpec } from "../kernel.js";
import { taskFields } from "./common.js";

/** A touched file, with what the plan knows of the tests that bear on it. */
export const WatchedFile = z.object({
  path: z.string(),
  /** Sources of tests that a rule or Kconfig ties to it. */
  tiedSources: z.array(z.string()),
  /** Globs of suites that a rule ties to it. */
  tiedSuites: z.array(z.string()),
  /** For a header: the functions, macros and types in it that the series changed. */
  changedNames: z.array(z.string().regex(/^\w+$/)),
});
export type WatchedFile = z.infer<typeof WatchedFile>;

/** Splats that tests provoke on purpose. Both fields are globs. */
export const KnownNoise = z.object({ test: z.string(), title: z.string() });
export type KnownNoise = z.infer<typeof KnownNoise>;

/** Extra boots of the tip that look for flakes and order dependence. */
export const Hunt = z.object({
  repeat: z.number().int().positive(),
  isolate: z.boolean(),
  shuffleSeed: z.number().int().nullable(),
});
export type Hunt = z.infer<typeof Hunt>;

export const KunitTask = z.object({
  kind: z.literal("kunit"),
  ...taskFields,
  /** The profile as it is for any series on this base. */
  kernel: KernelSpec,
  machine: MachineSpec,
  /** Options that this series calls for and the base has, dependencies included. */
  addedOptions: KernelOptions,
  /** Options that the series itself brings. */
  seriesOptions: KernelOptions,
  /** False builds the tip, and other patches only to bisect. */
  buildEveryPatch: z.boolean(),
  watched: z.array(WatchedFile),
  noise: z.array(KnownNoise),
  /** Tests that have flaked on a base. It takes more boots to blame or to excuse them. */
  quarantined: z.array(z.string()),
  hunt: Hunt.nullable(),
});
export type KunitTask = z.infer<typeof KunitTask>;
