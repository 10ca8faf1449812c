import { z } from "zod";
import { messageOf, UsageError } from "../model/errors.js";
import { Fact } from "../model/evidence.js";
import type { Report } from "../model/report.js";
import type { Run } from "../model/run.js";
import { decide } from "./decide.js";
import { FACTS_LOG, judge } from "./judge.js";
import type { EarlierVersion } from "./versions.js";

/** A run's report from the facts that its jobs stored. `logOf` gives a profile's, or null. */
export function decideAgain(
  run: Run,
  logOf: (profile: string) => string | null,
  earlier?: EarlierVersion,
): Report {
  const patches = run.placement.kind === "applied" ? run.placement.patches : [];
  const outcomes = (run.plan?.tasks ?? []).map((task) => {
    const log = logOf(task.profile);
    if (log === null)
      throw new UsageError(
        `there is no ${FACTS_LOG} for ${task.profile}: it has expired, or was never recorded`,
      );
    return judge(
      { id: task.profile, task, subject: { patches } },
      { facts: readFacts(log, task.profile), artifacts: [] },
    );
  });
  return decide(run, outcomes, earlier);
}

function readFacts(log: string, profile: string): Fact[] {
  return log.split("\n").flatMap((line, index) => {
    try {
      return line.trim() ? Fact.parse(JSON.parse(line)) : [];
    } catch (error) {
      const cause = error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error);
      throw new UsageError(`line ${index + 1} of ${FACTS_LOG} for ${profile} is not a fact: ${cause}`);
    }
  });
}
