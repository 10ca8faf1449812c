import { messageOf } from "../../src/model/errors.js";
import type { Finding } from "../../src/model/finding.js";
import type { JobOf } from "../../src/model/job.js";
import type { CheckSettings, ChecksTask } from "../../src/model/jobs/checks.js";
import { plural, printable } from "../../src/model/text.js";
import type { Workbench } from "../workspace/workbench.js";
import { CheckContext, type Complaint } from "./check.js";
import { checkpatch } from "./checkpatch.js";
import { fixes } from "./fixes.js";
import { kernelDoc } from "./kernel-doc.js";
import { shellcheck } from "./shellcheck.js";
import { signOff } from "./sign-off.js";

const MOST_FINDINGS_A_CHECK = 50;
const MOST_EVIDENCE_LINES = 6;
const MOST_WIDTH = 300;

type Settings = { [Key in keyof CheckSettings]-?: NonNullable<CheckSettings[Key]> };

interface Check<Key extends keyof Settings> {
  name: string;
  run(context: CheckContext, settings: Settings[Key]): Promise<Complaint[]>;
}

/** By their key in rules/checks.yaml, the cheapest first. */
const CHECKS: { [Key in keyof Settings]: Check<Key> } = {
  signOff: { name: "sign-off", run: signOff },
  fixes: { name: "fixes", run: fixes },
  kernelDoc: { name: "kernel-doc", run: kernelDoc },
  shellcheck: { name: "shellcheck", run: shellcheck },
  checkpatch: { name: "checkpatch", run: checkpatch },
};

export async function runChecks(job: JobOf<ChecksTask>, bench: Workbench): Promise<void> {
  const context = new CheckContext(job.subject, bench);
  const { outcome } = bench;

  async function runOne<Key extends keyof Settings>(key: Key): Promise<void> {
    const { name, run } = CHECKS[key];
    const settings = job.task.checks[key] as Settings[Key] | undefined;
    if (!settings) return;
    try {
      const complaints = await bench.stage(name, () => run(context, settings));
      const findings = complaints.map((one) => toFinding(one, name, job.task.profile));
      outcome.findings.push(...findings.slice(0, MOST_FINDINGS_A_CHECK));
      if (findings.length <= MOST_FINDINGS_A_CHECK) return;
      const more = plural(findings.length - MOST_FINDINGS_A_CHECK, "more finding");
      outcome.notes.push(`${name} has ${more}, listed in ${name}.log.`);
      bench.attach(`${name}.log`, findings.map(logEntry).join(""));
    } catch (error) {
      bench.signal.throwIfAborted();
      // Checks only warn, so one that breaks or runs out of time must not make the run inconclusive.
      context.notCovered(`The ${name} check did not run: ${messageOf(error)}.`);
    }
  }

  for (const key of Object.keys(CHECKS) as (keyof Settings)[]) await runOne(key);
}

function toFinding(complaint: Complaint, check: string, profile: string): Finding {
  const { patch, file, line, reproduce } = complaint;
  const tidy = (text: string): string => printable(text.slice(0, MOST_WIDTH));
  return {
    kind: "check",
    check,
    name: file ?? "commit message",
    patch,
    profiles: [profile],
    summary: tidy(complaint.summary),
    evidence: complaint.evidence.slice(0, MOST_EVIDENCE_LINES).map(tidy),
    ...(file && line && { location: { file, line } }),
    ...(reproduce && { reproduce: [reproduce] }),
  };
}

function logEntry({ patch, name, location, summary }: Finding): string {
  return `patch ${patch}: ${name}${location ? `:${location.line}` : ""}: ${summary}\n`;
}
