import { existsSync } from "node:fs";
import { loadConfig } from "../config/load.js";
import { UsageError } from "../model/errors.js";
import { EXIT_STATUS, type Report } from "../model/report.js";
import { printable } from "../model/text.js";
import { verdictLine } from "../reporters/reply/reply.js";
import { openStore } from "../store/open.js";
import { findSubmission } from "../store/operations.js";
import { readArtifact } from "../store/runs/outcomes.js";
import { previousVersion } from "../store/runs/reports.js";
import { getRun } from "../store/runs/runs.js";
import { attemptsOf, jobsOf } from "../store/views/series-history.js";
import { decideAgain } from "../verdict/again.js";
import { FACTS_LOG } from "../verdict/judge.js";
import { decideFromLogs } from "./logs-folder.js";
import type { OperatorOptions } from "./operate.js";
import { printJson } from "./output.js";

/** Returns the exit status. Nothing is stored or sent. */
export function judgeAgain(name: string, options: OperatorOptions): number {
  const isFolder = existsSync(name) || /^[./]|\/$/.test(name);
  const report = isFolder ? decideFromLogs(name) : decideFromStore(name, options.config);
  if (options.json) printJson(report);
  else console.log(printable(verdictLine(report)));
  return EXIT_STATUS[report.verdict];
}

function decideFromStore(name: string, config: string): Report {
  const database = openStore(loadConfig(config).stateDirectory);
  try {
    const submission = findSubmission(database, name);
    const attempt = attemptsOf(database, submission.id).find(({ verdict }) => verdict !== null);
    const run = attempt && getRun(database, attempt.id);
    if (!run) throw new UsageError(`the series ${submission.id} has no verdict yet`);
    const jobs = jobsOf(database, attempt);
    const logOf = (profile: string): string | null =>
      readArtifact(database, jobs.find((job) => job.profile === profile)?.id ?? "", FACTS_LOG);
    return decideAgain(run, logOf, previousVersion(database, submission));
  } finally {
    database.close();
  }
}
