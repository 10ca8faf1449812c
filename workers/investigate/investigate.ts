import type { AppliedPatch } from "../../src/model/commit.js";
import type { Observation } from "../../src/model/observation.js";
import type { Outcome } from "../../src/model/outcome.js";
import { plural } from "../../src/model/text.js";
import { compare } from "../../src/verdict/compare.js";
import { describeTally, SWEEP_PAIRS, type Tally } from "../../src/verdict/confidence.js";
import type { SourceChanges } from "../../src/verdict/source-changes.js";
import { identityOf, nameOf, type Symptom } from "../../src/verdict/symptom.js";
import { Bisector, between } from "./bisect.js";
import { type Confirmation, confirm, type Trial } from "./confirm.js";
import { findingFor, suspectFor } from "./describe.js";
import { hasHang, type Lead, leadsIn, trialsFor } from "./leads.js";
import { unsteadyOnBase } from "./rerun-base.js";
import type { Rig } from "./rig.js";

export interface Case {
  rig: Rig;
  patches: AppliedPatch[];
  source: SourceChanges;
  /** Filled in as the work goes, so that an error or the end of the budget loses nothing. */
  outcome: Outcome;
  quarantined: string[];
  filesTestedBy?(group: string): string[];
  secondsLeft(): number;
  stage<T>(stage: string, work: () => Promise<T>): Promise<T>;
}

/**
 * Compares tip with base, and confirms and bisects what is new. `extra` are further runs of the tip. Where the
 * series leaves the kernel as it was, `tip` is `base` itself.
 */
export async function investigate(
  subject: Case,
  { base, tip, extra = [] }: { base: Observation; tip: Observation; extra?: Observation[] },
): Promise<void> {
  const { outcome, rig, patches, source } = subject;
  const { cures, shared, changes, renamed, provoked } = compare(base, tip, source);
  outcome.changes = { ...changes, fixed: outcome.changes.fixed };
  if (renamed > 0) outcome.notes.push(`The series renames ${plural(renamed, "test")}.`);
  for (const { test, summary } of provoked) {
    outcome.notes.push(
      `The new test ${test} passes and prints "${summary}", which is taken to be on purpose.`,
    );
  }
  const suspectsIn = (run: Observation): Symptom[] => compare(base, run, source).suspects;
  if (tip === base) {
    const names = extra.flatMap(suspectsIn).flatMap((one) => (one.difference ? [] : nameOf(one)));
    outcome.changes.flaky = [...new Set(names)];
    return;
  }

  const unsteady =
    shared.length > 0
      ? await subject.stage("running the base again", () => unsteadyOnBase(subject, shared))
      : [];
  const isFirst = firstSeen();
  const leads = [tip, ...extra].flatMap((run) =>
    leadsIn(
      rig,
      run,
      [...(run === tip ? unsteady : []), ...suspectsIn(run)].filter((one) => isFirst(identityOf(one))),
    ),
  );
  const open = new Set(leads.flatMap(({ symptoms }) => symptoms));
  const [baseStep, tipStep] = [{ step: 0 }, { step: patches.length }];
  try {
    for (const lead of leads.sort((a, b) => Number(hasHang(a)) - Number(hasHang(b)))) {
      for (const trial of await trialsFor(subject, lead, tipStep, baseStep)) {
        const confirmations = await confirmSuspects(subject, lead, trial);
        for (const { symptom } of confirmations) open.delete(symptom);
        await record(subject, lead, trial.rig, confirmations);
      }
    }
    for (const lead of leadsIn(rig, base, cures)) {
      for (const trial of await trialsFor(subject, lead, baseStep, tipStep))
        await confirmFixes(subject, lead, trial);
    }
  } finally {
    for (const symptom of open) outcome.suspects.push(suspectFor(symptom, outcome.profile, "seen once"));
    listEachOnce(outcome);
  }
}

type Scoped = Confirmation & { scope: string };

/** What fails alone on both sides may still pass on the base in the company that it failed in on the tip. */
async function confirmSuspects(
  subject: Case,
  lead: Lead,
  trial: Trial & { symptoms: Symptom[] },
): Promise<Scoped[]> {
  const run = async (scope: string, symptoms: Symptom[]): Promise<Scoped[]> =>
    (await confirm({ ...trial, scope }, symptoms, hasVaried)).map((one) => ({ ...one, scope }));
  return subject.stage(`confirming ${lead.group ?? "boot"}`, async () => {
    const first = await run(trial.scope, trial.symptoms);
    const again = first.filter(
      ({ ruling, symptom }) => ruling === "both" && !symptom.difference && trial.scope !== lead.company,
    );
    const second = await run(
      lead.company,
      again.map(({ symptom }) => symptom),
    );
    return [...first.filter((one) => !again.includes(one)), ...second];
  });
}

function hasVaried({ difference }: Symptom, { against, pairs }: Tally): boolean {
  return difference?.mayVary === true && against < pairs;
}

async function record(subject: Case, { group }: Lead, rig: Rig, confirmations: Scoped[]): Promise<void> {
  const { outcome, patches } = subject;
  for (const { symptom, ruling, tally } of confirmations) {
    if (ruling === "confirmed" || hasVaried(symptom, tally)) continue;
    if (ruling === "unconfirmed")
      outcome.suspects.push(
        suspectFor(symptom, outcome.profile, `seen once, then in ${describeTally(tally)}`),
      );
    else if (!symptom.difference)
      outcome.changes[ruling === "both" ? "alreadyFailing" : "flaky"].push(nameOf(symptom));
  }
  const all = confirmations.filter(({ ruling }) => ruling === "confirmed");
  // That a test fails where the base passes says more than how it fails.
  const confirmed = all
    .filter(
      ({ symptom }) =>
        !symptom.difference ||
        !all.some((one) => !one.symptom.difference && nameOf(one.symptom) === nameOf(symptom)),
    )
    .map((one) => ({ ...one, finding: findingFor(one, outcome.profile, patches.length) }));
  if (confirmed.length === 0) return;

  outcome.findings.push(...confirmed.map(({ finding }) => finding));
  const bisectors = new Map<string, Bisector>();
  await subject.stage(`bisecting ${group ?? "boot"}`, async () => {
    for (const { finding, symptom, tally, scope } of confirmed) {
      const bisector =
        bisectors.get(scope) ?? new Bisector(rig, scope, patches, suspectsFor(subject, group ?? "boot"));
      bisectors.set(scope, bisector);
      Object.assign(finding, await rig.describe(symptom, scope));
      const blame = await bisector.blame(symptom, tally);
      delete finding.candidates;
      Object.assign(finding, blame);
    }
  });
}

async function confirmFixes(
  subject: Case,
  lead: Lead,
  trial: Trial & { symptoms: Symptom[] },
): Promise<void> {
  const { changes } = subject.outcome;
  const confirmations = await subject.stage(`confirming the fix in ${lead.group ?? "boot"}`, () =>
    confirm(
      trial,
      trial.symptoms,
      (_symptom, { pairs, suspected }) => pairs >= SWEEP_PAIRS && suspected === 0,
    ),
  );
  for (const { symptom, ruling, tally } of confirmations) {
    if (ruling === "confirmed") changes.fixed.push(nameOf(symptom));
    else changes[tally.suspected < tally.pairs ? "flaky" : "alreadyFailing"].push(nameOf(symptom));
  }
}

/** Makes a filter that passes each key once, and none of `known`. */
function firstSeen(known: string[] = []): (key: string) => boolean {
  const seen = new Set(known);
  return (key) => !seen.has(key) && !!seen.add(key);
}

/** A test is listed under the gravest thing that is known of it. */
function listEachOnce(outcome: Outcome): void {
  const isFirst = firstSeen(outcome.findings.map(({ name }) => name));
  outcome.suspects = outcome.suspects.filter(({ name }) => isFirst(name));
  outcome.changes.unconfirmed = outcome.suspects.map(({ name }) => name);
  for (const key of ["flaky", "alreadyFailing"] as const)
    outcome.changes[key] = outcome.changes[key].filter(isFirst);
}

/** The patches to the files that a group tests. */
function suspectsFor({ filesTestedBy, patches }: Case, group: string): number[] {
  const tested = filesTestedBy?.(group) ?? [];
  return between(0, patches.length).filter((patch) =>
    patches[patch - 1]?.changes.some(({ path }) => tested.includes(path)),
  );
}
