import type { RunFact, SuiteFact } from "../../src/model/evidence.js";
import type { Observation } from "../../src/model/observation.js";
import type { Compared } from "../../src/verdict/tests/suite.js";
import type { Symptom } from "../../src/verdict/tests/symptom.js";
import type { Workbench } from "../workspace/workbench.js";
import type { Point } from "./series-builds.js";

export type FirstRun = Pick<RunFact, "observation" | "booted" | "stopped">;

/**
 * Whether a run may resume from a snapshot of a booted guest. Runs from one snapshot share all that the boot left to
 * chance, so they are no independent trials of a kernel. `paired` ones are fair all the same if both sides resume from
 * the same snapshot, which takes a series that leaves the kernel as it is. Without either, each run is a fresh boot.
 */
export type Sample = "any" | "paired";

/** One kind of test on one target. A group is a KUnit suite or a program, and a scope says what one boot runs. */
export interface Suite {
  /** How many boots may run at once. */
  parallel: number;
  list(): Omit<SuiteFact, "fact">;
  /** Every chosen test, once on each side. It records the coverage. The base's run may be a remembered one. */
  runAll(): Promise<{ base?: FirstRun; tip?: FirstRun }>;
  /** Further runs of the tip that the user asked for. */
  repeat?(): Promise<Observation[]>;
  /** The scope that runs one group by itself, or no test at all for null. */
  alone(group: string | null): string;
  /** Few scopes that between them run these groups. A suite without it is not repeated, nor run at each patch. */
  together?(groups: string[]): string[];
  /** How long a group took in the first run of the tip. */
  secondsOf?(group: string): number;
  /** The scope that runs only the cases of a group that show these symptoms, where there is one. */
  narrow?(group: string, symptoms: Symptom[]): string | null;
  /** Orders groups by how long they take, where that differs much. */
  costOf?(group: string): number;
  /** One boot. Builds the point first if need be, and gives null when it does not build or cannot tell. */
  run(point: Point, scope: string, sample?: Sample): Promise<Observation | null>;
  /** Where it is kept that symptoms showed in every one of many boots of this base. `key` stands for them. */
  steady?: { has(key: string): Promise<boolean>; add(key: string): Promise<void> };
  /** Commands that show a symptom without the bot. */
  reproduce(scope: string, symptom: Symptom): string[] | Promise<string[]>;
  /** A trace with its source lines. It is from a step, or from the first run, whose kernel may have counters. */
  locate?(lines: string[], from: number | "first"): Promise<string[]>;
  /** A digest of all that runs at a step. */
  binary?(step: number): Promise<string>;
  /** The groups that the series adds or changes, and their sources. */
  touchedTests?(tip: Observation): { groups: string[]; sources: string[] };
}

/** A suite whose first runs are done, as the engine goes on with it. */
export interface Session {
  bench: Workbench;
  suite: Suite;
  /** Its facts so far. */
  known(): Compared;
  record(purpose: RunFact["purpose"], run: Omit<RunFact, "fact" | "suite" | "purpose">): void;
  /** Confirms and bisects what the runs of the tip have shown since it was last called. */
  investigate(): Promise<void>;
}
