import type { AppliedPatch } from "../../src/model/commit.js";
import type { Finding, FindingKind } from "../../src/model/finding.js";
import { endsBoot, type Observation } from "../../src/model/observation.js";
import type { Outcome } from "../../src/model/outcome.js";
import { plural } from "../../src/model/text.js";
import { compare } from "../../src/verdict/compare.js";
import { groupOf, identityOf, nameOf, type Symptom } from "../../src/verdict/symptom.js";
import { Bisector, between } from "./bisect.js";
import { type Confirmation, confirm, type Trial } from "./confirm.js";
import { hasHang, leadsIn, trialsFor } from "./leads.js";
import type { Rig } from "./rig.js";

const WHY_UNCONFIRMED = {
  unknown: "fails, but the base stops before it, so there is nothing to compare with",
  unsettled: "fails now and then, and its boots are too slow to tell whether the series is the cause",
};

export interface Case {
  rig: Rig;
  patches: AppliedPatch[];
  /** Filled in as the work goes, so that an error or the end of the budget loses nothing. */
  outcome: Outcome;
  quarantined: string[];
  filesTestedBy?(group: string): string[];
  secondsLeft(): number;
  stage<T>(stage: string, work: () => Promise<T>): Promise<T>;
}

/** Compares tip with base, and confirms and bisects what is new. `extra` are further runs of the tip. */
export async function investigate(
  subject: Case,
  { base, tip, extra = [] }: { base: Observation; tip: Observation; extra?: Observation[] },
): Promise<void> {
  const { outcome, rig, patches } = subject;
  const { cures, changes, renamed, provoked } = compare(base, tip);
  outcome.changes = { ...changes, fixed: outcome.changes.fixed };
  if (renamed > 0) outcome.notes.push(`The series renames ${plural(renamed, "test")}.`);
  for (const { test, summary } of provoked) {
    outcome.notes.push(
      `The new test ${test} passes and prints "${summary}", which is taken to be on purpose.`,
    );
  }

  const seen = new Set<string>();
  const isOpen = (symptom: Symptom): boolean => {
    if (seen.has(identityOf(symptom))) return false;
    seen.add(identityOf(symptom));
    // That a test fails now and then does not excuse a crash in it.
    const stops = symptom.kind === "incident" && endsBoot(symptom.incident);
    if (stops || !subject.quarantined.includes(nameOf(symptom))) return true;
    outcome.changes.flaky.push(nameOf(symptom));
    return false;
  };
  const leads = [tip, ...extra].flatMap((run) =>
    leadsIn(rig, run, compare(base, run).suspects.filter(isOpen)),
  );
  outcome.changes.unconfirmed = leads.flatMap(({ symptoms }) => symptoms.map(nameOf));

  const [baseStep, tipStep] = [{ step: 0 }, { step: patches.length }];
  for (const lead of leads.sort((a, b) => Number(hasHang(a)) - Number(hasHang(b)))) {
    for (const trial of await trialsFor(subject, lead, tipStep, baseStep))
      await pursue(subject, trial, trial.symptoms);
  }
  for (const lead of leadsIn(rig, base, cures)) {
    for (const trial of await trialsFor(subject, lead, baseStep, tipStep)) {
      const confirmations = await subject.stage(`confirming the fix in ${lead.group ?? "boot"}`, () =>
        confirm(trial, trial.symptoms),
      );
      for (const { symptom, ruling } of confirmations) {
        if (ruling === "confirmed") outcome.changes.fixed.push(nameOf(symptom));
        else if (ruling !== "unknown") outcome.changes.flaky.push(nameOf(symptom));
      }
    }
  }
}

async function pursue(subject: Case, trial: Trial, symptoms: Symptom[]): Promise<void> {
  const { outcome, patches } = subject;
  const { rig } = trial;
  const group = (symptoms[0] && groupOf(symptoms[0])) ?? "boot";
  const confirmations = await subject.stage(`confirming ${group}`, () => confirm(trial, symptoms));
  const confirmed = new Map<Finding, Confirmation>();
  for (const confirmation of confirmations) {
    const { symptom, ruling } = confirmation;
    const name = nameOf(symptom);
    if (ruling === "unknown" || ruling === "unsettled") {
      outcome.notCovered.push(`${name} ${WHY_UNCONFIRMED[ruling]}.`);
      continue;
    }
    outcome.changes.unconfirmed = outcome.changes.unconfirmed.filter((one) => one !== name);
    if (ruling === "confirmed") confirmed.set(findingFor(subject, confirmation), confirmation);
    else outcome.changes[ruling === "both" ? "alreadyFailing" : "flaky"].push(name);
  }
  if (confirmed.size === 0) return;

  outcome.findings.push(...confirmed.keys());
  const bisector = new Bisector(rig, trial.scope, patches, suspectsFor(subject, group));
  await subject.stage(`bisecting ${group}`, async () => {
    for (const [finding, { symptom, tally }] of confirmed) {
      Object.assign(finding, await rig.describe(symptom, trial.scope));
      const blame = await bisector.blame(symptom, tally);
      delete finding.candidates;
      Object.assign(finding, blame);
    }
  });
}

/** The patches to the files that a group tests. */
function suspectsFor({ filesTestedBy, patches }: Case, group: string): number[] {
  const tested = filesTestedBy?.(group) ?? [];
  return between(0, patches.length).filter((patch) =>
    patches[patch - 1]?.changes.some(({ path }) => tested.includes(path)),
  );
}

function findingFor({ outcome, patches }: Case, { symptom, tally }: Confirmation): Finding {
  return {
    kind: kindOf(symptom),
    name: nameOf(symptom),
    ...(patches.length === 1 ? { patch: 1 } : { patch: null, candidates: between(0, patches.length) }),
    profiles: [outcome.profile],
    summary:
      symptom.kind === "failure" ? (symptom.result.detail[0]?.trim() ?? "not ok") : symptom.incident.summary,
    evidence: symptom.kind === "failure" ? symptom.result.detail : symptom.incident.lines,
    confirmation: `${tally.suspected} of ${tally.pairs} boots with the series, ${tally.other} of ${tally.pairs} without`,
  };
}

function kindOf(symptom: Symptom): FindingKind {
  if (symptom.kind === "failure") return "test-failure";
  // An oops that kills only the test's thread is a crash all the same.
  return symptom.incident.splat?.kind === "oops" && symptom.incident.kind === "splat"
    ? "crash"
    : symptom.incident.kind;
}
