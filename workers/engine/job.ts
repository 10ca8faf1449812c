import type { z } from "zod";
import type { BaseCoverage } from "../../src/model/base-coverage.js";
import type { Task } from "../../src/model/job.js";
import type { Part } from "../toolchain/parts.js";
import type { Workbench } from "../workspace/workbench.js";

/** What the module of a kind of job exports. */
export interface JobCode {
  Task: z.ZodType<Task>;
  /** For a kind with no planner of its own: the further keys of its profiles. */
  Settings?: z.ZodObject;
  /** The programs and parts of the toolchain that it wants, beyond those that build and boot its kernel. */
  programs?(task: Task): (string | Part)[];
  /** Records facts. */
  run(bench: Workbench, task: Task): Promise<void>;
  /** Makes the snapshots that a later job will want. */
  warm?(bench: Workbench, task: Task): Promise<unknown>;
  /** Runs its tests on the trusted commit with counters in every object. Null when that cannot be done. */
  measureBase?(bench: Workbench, task: Task): Promise<BaseCoverage | null>;
}
