import type { Outcome } from "../../src/model/outcome.js";
import type { Plan } from "../../src/model/plan.js";
import type { Run } from "../../src/model/run.js";
import { judged } from "./engine.js";
import { aBase } from "./mailed-series.js";

export function anOutcome(fields: Partial<Outcome> = {}): Outcome {
  return { ...judged([], []), artifacts: [], ...fields };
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
      gaps: [],
      notCovered: [],
      ...plan,
    },
  };
}
