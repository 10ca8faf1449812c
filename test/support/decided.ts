import type { MeasuredFile } from "../../src/model/changed-lines.js";
import type { Outcome } from "../../src/model/outcome.js";
import type { Plan } from "../../src/model/plan.js";
import type { Run } from "../../src/model/run.js";
import { judged } from "./engine.js";
import { aBase } from "./mailed-series.js";

export function anOutcome(fields: Partial<Outcome> = {}): Outcome {
  return { ...judged([], []), artifacts: [], ...fields };
}

/** Changed lines of lib/sort.c from 1 on, each with the passing tests that ran it. */
export function aMeasuredFile(...tests: string[][]): MeasuredFile {
  const lines = tests.map((some, index) => ({
    line: index + 1,
    function: "sort",
    tests: some,
    passed: some.length > 0,
    boot: false,
  }));
  return { path: "lib/sort.c", lines, known: lines.map(({ line }) => line) };
}

/** Three patches to lib/sort.c that applied. */
export function anAppliedRun(base = aBase(), plan: Partial<Plan> = {}): Run {
  const patches = ["1", "2", "3"].map((digit) => ({
    commit: digit.repeat(40),
    subject: `Patch ${digit}`,
    changes: [{ path: "lib/sort.c", status: "modified" as const }],
  }));
  return {
    id: "run",
    submissionId: "series",
    attempt: 1,
    placement: { kind: "applied", base, patches },
    plan: {
      tasks: [],
      code: [{ path: "lib/sort.c", uncompilable: null }],
      changed: [{ path: "lib/sort.c", kind: "kernel", statements: [] }],
      gaps: [],
      notCovered: [],
      ...plan,
    },
  };
}
