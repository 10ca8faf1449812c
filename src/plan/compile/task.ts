import { z } from "zod";
import { taskFields } from "../../model/job.js";
import { KernelOptions, Target } from "../../model/kernel.js";

/** An option, and the values of it under which Kbuild builds something. */
export const Condition = z.object({
  option: z.string().regex(/^\w+$/),
  values: z.array(z.enum(["y", "m", "n"])),
});
export type Condition = z.infer<typeof Condition>;

/** A series names these, so none may read as an option, a variable or a function to make. */
export const MakeTarget = z.string().regex(/^\w[\w+,./-]*$/);

/** One object, as Kbuild describes it at one commit. */
export const CompileUnit = z.object({
  source: z.string(),
  object: MakeTarget,
  when: z.array(Condition),
  /** The touched files that it is compiled for: its source, or files that the source includes. */
  covers: z.array(z.string()),
  /** Set for a part of a module that the series adds, which is then linked too, when `option` is `m`. */
  module: z.object({ target: MakeTarget, option: z.string() }).nullable(),
});
export type CompileUnit = z.infer<typeof CompileUnit>;

/** Two makefiles that list a module of the same name. Kbuild refuses that, if both are built. */
export const NameClash = z.object({
  makefile: z.string(),
  modules: z.array(MakeTarget),
  when: z.array(Condition),
});
export type NameClash = z.infer<typeof NameClash>;

export const CompileStep = z.object({
  /** From 1. */
  patch: z.number().int().positive(),
  /** What the patch can have changed. */
  units: z.array(CompileUnit),
  /** The same sources, and those that the patch removes, as they were just before it. */
  before: z.array(CompileUnit),
  clashes: z.array(NameClash),
});
export type CompileStep = z.infer<typeof CompileStep>;

/** One configuration, and what is compiled in it at each patch. */
export const CompileVariant = z.object({
  /** On top of the task's kernel. */
  options: KernelOptions,
  steps: z.array(CompileStep),
  /** The option that the configuration is meant to have off. Only its `.config` can tell. */
  off: z.string().optional(),
});
export type CompileVariant = z.infer<typeof CompileVariant>;

export const CompileTask = z.object({
  ...taskFields,
  kernel: Target,
  /** The kind of host, as `uname -m` names it, that needs no cross compiler. */
  nativeOn: z.string().nullable(),
  sparse: z.boolean(),
  /** Symbols that the kernel never defines, so that an object which calls one cannot link. */
  neverDefined: z.array(z.string()).default([]),
  /** Otherwise the tip comes first, and only the objects that print something there are compiled at each patch. */
  everyPatch: z.boolean().default(true),
  variants: z.array(CompileVariant),
});
export type CompileTask = z.infer<typeof CompileTask>;

export function conditionHolds({ option, values }: Condition, config: KernelOptions): boolean {
  const value = config[option] ?? "n";
  return values.includes(value === "n" || value === "m" ? value : "y");
}

export function describeCondition({ option, values }: Condition): string {
  return values.join() === "m,n" ? `CONFIG_${option}!=y` : `CONFIG_${option}=${values.join(" or ")}`;
}
