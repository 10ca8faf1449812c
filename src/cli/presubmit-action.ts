import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { defaultCacheFolder } from "../../workers/workspace/cache.js";
import { loadRules } from "../config/rules.js";
import type { Git } from "../git/git.js";
import { isAncestor } from "../git/objects.js";
import { messageOf, UsageError } from "../model/errors.js";
import { EXIT_STATUS } from "../model/report.js";
import type { Submission } from "../model/submission.js";
import { printable } from "../model/text.js";
import { renderJunit } from "../reporters/junit.js";
import { replyBody } from "../reporters/reply/reply.js";
import { CoverageRecords } from "../store/coverage/records.js";
import type { CheckFlags } from "./check-action.js";
import { rangeSubmission, resolveIn } from "./check-commits.js";
import { interruptibly } from "./interruption.js";
import { type Checked, noResult, saveLogs } from "./logs-folder.js";
import { printJson } from "./output.js";
import { type CheckOptions, openKernelTree, runCheck } from "./run-check.js";

export interface PresubmitFlags
  extends Pick<CheckFlags, "tree" | "base" | "only" | "also" | "rules" | "sandbox" | "toolchain" | "json"> {
  artifacts?: string;
  budget: number;
  inconclusive: "pass" | "fail";
}

/** Returns the exit status. */
export async function presubmit(flags: PresubmitFlags): Promise<number> {
  const { artifacts, only, also } = flags;
  const { JOB_TYPE } = process.env;
  if (JOB_TYPE === "postsubmit" || JOB_TYPE === "periodic") {
    throw new UsageError(`a ${JOB_TYPE} job has no change to test: use presubmit in a presubmit job`);
  }
  if (!flags.base) throw new UsageError("PULL_BASE_SHA is not set: outside Prow, give --base REF");
  if (!artifacts)
    throw new UsageError("ARTIFACTS is not set: decorate the Prow job, or give --artifacts FOLDER");

  const { git, tree } = await openKernelTree(flags.tree);
  const base = await baseOfCheckout(tree, flags.base);
  const submission = await rangeSubmission(tree, base, await resolveIn(tree, "HEAD"), base);
  const options = {
    git,
    sources: { kind: "given", commit: base } as const,
    rules: loadRules(flags.rules ?? []),
    only,
    also,
    coverage: new CoverageRecords(defaultCacheFolder()),
    budgetSeconds: flags.budget * 60,
    sandbox: flags.sandbox,
    toolchain: flags.toolchain,
  };

  // What stays if the job is killed, and an early sign of a folder that cannot be written to.
  await publish(artifacts, noResult("the job ended before it had a result"));
  const result = await interruptibly(async (signal) => {
    const first = await attempt(submission, { ...options, signal, attempt: 1 });
    if (first.report.verdict !== "inconclusive") return first;
    console.error(`testedby: inconclusive, so trying once more: ${printable(first.report.reason)}`);
    await saveLogs(join(artifacts, "first-attempt"), first);
    return attempt(submission, { ...options, signal, attempt: 2 });
  });
  await publish(artifacts, result);

  const { report } = result;
  if (flags.json) printJson(report);
  else process.stdout.write(replyBody(submission, report, { pageUrl: null, testedBy: null }));
  return report.verdict === "inconclusive" && flags.inconclusive === "pass" ? 0 : EXIT_STATUS[report.verdict];
}

/** Any other HEAD would get a verdict that says nothing of the change. */
async function baseOfCheckout(tree: Git, named: string): Promise<string> {
  const [base, head] = [await tree.resolve(named), await resolveIn(tree, "HEAD")];
  if (!base || !(await isAncestor(tree, base, head))) {
    throw new UsageError(
      `the history of HEAD does not hold the base ${printable(named)}: check out the change merged into it, and deepen a shallow clone`,
    );
  }
  if (base === head) throw new UsageError("HEAD is the base itself: check out the change merged into it");
  return base;
}

/** An infrastructure failure is no verdict on the change, so it is retried like any inconclusive run. */
async function attempt(submission: Submission, options: CheckOptions): Promise<Checked> {
  try {
    return await runCheck(submission, options);
  } catch (error) {
    if (error instanceof UsageError || options.signal.aborted) throw error;
    return noResult(messageOf(error));
  }
}

async function publish(folder: string, result: Checked): Promise<void> {
  await saveLogs(folder, result);
  await writeFile(join(folder, "junit_testedby.xml"), renderJunit(result.report, result.outcomes));
}
