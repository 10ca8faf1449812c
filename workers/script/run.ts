import type { JobOf } from "../../src/model/job.js";
import type { ScriptTask } from "../../src/model/jobs/script.js";
import { countResults } from "../../src/model/test-result.js";
import { investigate } from "../investigate/investigate.js";
import { sourceChanges } from "../investigate/source.js";
import { describeMissing } from "../sandbox/programs.js";
import type { Workbench } from "../workspace/workbench.js";
import { ScriptRig } from "./rig.js";

const EXCEPTION = /^[\w.]+(?:Error|Exception)\b/;

export async function runScript({ task, subject }: JobOf<ScriptTask>, bench: Workbench): Promise<void> {
  const { outcome } = bench;
  const { patches } = subject;
  const { file, interpreter } = task.script;
  if (!bench.sandbox.has(interpreter)) {
    outcome.notCovered.push(`${file} was not run: ${describeMissing([interpreter])}.`);
    return;
  }
  const rig = new ScriptRig(task.script, subject, bench);
  const base = await bench.stage(`running ${rig.name} on the base`, () => rig.run(0, "base.log"));
  const tip = await bench.stage(`running ${rig.name}`, () => rig.run(patches.length, "tip.log"));
  outcome.results = tip.results;
  outcome.baseCounts = countResults(base.results);
  outcome.reproduce = rig.reproduce;
  if (countResults(tip.results).pass > 0)
    outcome.coverage = task.watched.map((path) => ({ path, compiled: true, tests: [rig.name] }));
  else outcome.notCovered.push(`No test of ${file} passed.`);

  const secondsLeft = (): number => bench.budget.remaining();
  const stage = bench.stage.bind(bench);
  const source = await sourceChanges(bench.git, subject);
  try {
    await investigate({ rig, patches, source, outcome, quarantined: [], secondsLeft, stage }, { base, tip });
  } finally {
    // The findings come worded for a kernel.
    for (const finding of outcome.findings) {
      finding.kind = "test-failure";
      finding.summary = finding.evidence.findLast((line) => EXCEPTION.test(line)) ?? finding.summary;
      finding.confirmation &&= finding.confirmation.replace("boots", "runs");
    }
    for (const suspect of outcome.suspects) suspect.counts = suspect.counts.replace("boots", "runs");
  }
}
