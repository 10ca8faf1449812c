import type { Finding } from "../../src/model/finding.js";
import type { Observation } from "../../src/model/observation.js";
import type { Symptom } from "../../src/verdict/symptom.js";

/** The tree after `step` patches; 0 is the base. `restore` puts some files back as an earlier step had them. */
export interface Point {
  step: number;
  restore?: { paths: string[]; from: number };
}

/** All that confirming and bisecting need of a kind of test. */
export interface Rig {
  /** How many boots may run at once. */
  parallel: number;
  /** The scope that runs one group by itself, or no test at all for null. */
  alone(group: string | null): string;
  /** One fresh boot. Builds the point first if need be, and gives null when it does not build. */
  observe(point: Point, scope: string): Promise<Observation | null>;
  /** What the reply should show, and the commands that show it. */
  describe(symptom: Symptom, scope: string): Promise<Pick<Finding, "evidence" | "reproduce" | "advisory">>;
}
