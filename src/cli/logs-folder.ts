import { existsSync, readFileSync } from "node:fs";
import { mkdir, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { messageOf, UsageError } from "../model/errors.js";
import type { Outcome } from "../model/outcome.js";
import type { Report } from "../model/report.js";
import { Run, unplacedRun } from "../model/run.js";
import { renderLcov } from "../reporters/lcov.js";
import { decideAgain } from "../verdict/again.js";
import { decide } from "../verdict/decide.js";
import { FACTS_LOG } from "../verdict/judge.js";

export interface Checked {
  run: Run;
  outcomes: Outcome[];
  report: Report;
}

/** For a series that the machinery failed before it had any job. */
export function noResult(reason: string): Checked {
  const run = unplacedRun({ id: "", submissionId: "", attempt: 1 }, reason);
  return { run, outcomes: [], report: decide(run, []) };
}

export async function saveLogs(folder: string, { run, outcomes, report }: Checked): Promise<void> {
  for (const [name, value] of Object.entries({ report, run }))
    await save(join(folder, `${name}.json`), `${JSON.stringify(value, null, 2)}\n`);
  const [tracefile, lcov] = [join(folder, "coverage.lcov"), renderLcov(report)];
  // An earlier run's must not pass for this one's.
  await (lcov === null ? rm(tracefile, { force: true }) : save(tracefile, lcov));
  for (const { profile, artifacts } of outcomes) {
    for (const { name, text } of artifacts) await save(join(folder, profile, name), text);
  }
}

export function decideFromLogs(folder: string): Report {
  const read = (...path: string[]): string => new TextDecoder().decode(readFileSync(join(folder, ...path)));
  let run: Run;
  try {
    run = Run.parse(JSON.parse(read("run.json")));
  } catch (error) {
    throw new UsageError(`cannot read run.json in ${folder}, which --logs writes: ${messageOf(error)}`);
  }
  return decideAgain(run, (profile) =>
    existsSync(join(folder, profile, FACTS_LOG)) ? read(profile, FACTS_LOG) : null,
  );
}

export async function save(path: string, text: string): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, text);
  } catch (error) {
    throw new UsageError(`cannot write ${path}: ${messageOf(error)}`);
  }
}
