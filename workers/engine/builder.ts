import type { BuildFact, BuildResult } from "../../src/model/evidence.js";
import type { Derived } from "../workspace/workbench.js";
import type { Point } from "./series-builds.js";

/** A build with what the engine records of it. */
export interface Described {
  result: BuildResult;
  log: string;
  /** Those of the files that the compiler read for an object. */
  filesRead(files: string[], object: string): Promise<string[]>;
}

/** One way to build a series for one target. `State` is what it keeps of a build in order to make the next. */
export interface Builder<State> extends Pick<BuildFact, "builder" | "name" | "target"> {
  /** The trusted commit's own build. */
  snapshot: Derived<State>;
  /** Builds `commit` on an earlier build, or gives that back if it would be the same. */
  build(parent: Derived<State>, commit: string, point: Point): Promise<Derived<State>>;
  describe(build: Derived<State>, step: number): Described;
  /** One object at a commit in a step's place, where that can be had for less than by `build`. */
  probe?(commit: string, step: number, object: string): Promise<BuildResult>;
  /** For a builder that makes other objects at each step: its steps, and each one's objects as they were before. */
  planned?: { steps: number[]; baseline(build: Derived<State>, step: number): Promise<Described> };
}
