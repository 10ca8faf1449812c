import { endsBoot, type Incident, type Observation } from "../../model/observation.js";
import { mergeChanges, type TestChanges } from "../../model/outcome.js";
import type { TestResult } from "../../model/test-result.js";
import type { SourceChanges } from "../source-changes.js";
import { failureDifference, isSameSplat, newSplats, stopDifference } from "./differences.js";
import { statementOf, warningText } from "./messages.js";
import { findRenames } from "./renames.js";
import { type IncidentSymptom, identityOf, isWithin, nameOf, type Symptom, splatsLike } from "./symptom.js";

export interface Comparison {
  /** On the tip and not on the base. None is a finding until it is confirmed. */
  suspects: Symptom[];
  /** On the base and not on the tip, and just as unconfirmed. */
  fixes: Symptom[];
  /** On both sides, each as that side shows it. One run of the base is too little to excuse them. */
  shared: { onBase: Symptom; onTip: Symptom }[];
  /** Without `fixed` and `flaky`, which only confirming can tell. */
  changes: TestChanges;
  renamed: number;
  /** Warnings that tests of the series' own provoke while passing. */
  provoked: Incident[];
}

/** One run of the tip against one run of the base. */
export function compare(base: Observation, tip: Observation, source: SourceChanges): Comparison {
  const comparison: Comparison = {
    suspects: [],
    fixes: [],
    shared: [],
    changes: mergeChanges([]),
    renamed: 0,
    provoked: [],
  };
  compareResults(base, tip, source, comparison);
  compareIncidents(base, tip, source, comparison);
  return comparison;
}

function compareResults(
  base: Observation,
  tip: Observation,
  source: SourceChanges,
  comparison: Comparison,
): void {
  const { suspects, fixes, shared, changes } = comparison;
  const onBase = new Map(base.results.map((result) => [result.name, result]));
  const reached = base.results.filter(({ path }) => !wasCutShort(tip, path[0]));
  const renames = findRenames(reached, tip.results);
  const wholeSkips = (side: Observation): Set<string | undefined> =>
    new Set(
      side.results.filter((one) => one.path.length === 1 && one.status !== "pass").map(({ name }) => name),
    );
  const [unrunOnBase, unrunOnTip] = [wholeSkips(base), wholeSkips(tip)];
  const accountedFor = new Set<string>();

  for (const result of tip.results) {
    const before =
      onBase.get(result.name) ?? (unrunOnTip.has(result.name) ? undefined : renames.get(result.name));
    if (before) accountedFor.add(before.name);
    // Some cases put their complaint in their name when they fail.
    if (before?.status === result.status && before.name !== result.name) comparison.renamed++;
    const hadNoChance = wasCutShort(base, result.path[0]) || unrunOnBase.has(result.path[0]);
    const stoodOnBase =
      unrunOnTip.has(result.name) && base.results.some(({ path }) => path[0] === result.name);
    if (!before && !hadNoChance && !stoodOnBase) changes.added.push(result.name);

    if (result.status === "fail" && before?.status === "fail") {
      const onTip = failure(result, before);
      const difference = failureDifference(before, result, source, hasFailingCases(tip, result));
      changes.alreadyFailing.push(result.name);
      shared.push({ onBase: failure(before, result), onTip });
      if (difference) suspects.push({ ...onTip, difference });
    } else if (result.status === "fail") suspects.push(failure(result, before));
    else if (result.status === "pass" && before?.status === "fail") fixes.push(failure(before, result));
    else if (result.status === "skip" && (before ? before.status !== "skip" : stoodOnBase)) {
      changes.newlySkipped.push(result.name);
    }
  }
  const hasParts = (name: string): boolean => tip.results.some((result) => isWithin(result.name, name));
  changes.removed = reached
    .filter(({ name, path }) => !accountedFor.has(name) && !unrunOnTip.has(path[0]) && !hasParts(name))
    .map(({ name }) => name);
}

function failure(result: TestResult, other: TestResult | undefined): Symptom {
  return { kind: "failure", result, ...(other && other.name !== result.name && { alias: other }) };
}

function hasFailingCases({ results }: Observation, { name, path }: TestResult): boolean {
  return (
    path.length === 1 &&
    results.some((one) => one.path[0] === name && one.name !== name && one.status === "fail")
  );
}

function compareIncidents(
  base: Observation,
  tip: Observation,
  source: SourceChanges,
  comparison: Comparison,
): void {
  const { suspects, shared, changes } = comparison;
  const [before, after] = [symptomsOf(base), symptomsOf(tip)];
  const gone = [...before].filter(([identity]) => !after.has(identity)).map(([, incident]) => incident);
  const isRenamed = (old: Incident, now: Incident): boolean =>
    old.kind === now.kind &&
    (endsBoot(now)
      ? isInRenamedSuite(old, now, base, tip) && !stopDifference(old, now, source)
      : isSameSplat(old, now, source));

  for (const [identity, incident] of after) {
    const onTip: IncidentSymptom = { kind: "incident", incident };
    const same = before.get(identity);
    const moved = same ? -1 : gone.findIndex((old) => isRenamed(old, incident));
    if (moved >= 0) gone.splice(moved, 1);
    if ((same || moved >= 0) && endsBoot(incident)) changes.alreadyFailing.push(nameOf(onTip));
    if (same) shared.push({ onBase: { kind: "incident", incident: same }, onTip });

    if (same && endsBoot(incident)) {
      const difference = stopDifference(same, incident, source);
      if (difference) suspects.push({ ...onTip, difference });
    } else if (moved < 0) {
      const fresh = same ? newSplats(splatsLike(same, base), splatsLike(incident, tip), source) : [onTip];
      for (const symptom of fresh) {
        if (isProvoked(symptom.incident, tip, changes.added, !same))
          comparison.provoked.push(symptom.incident);
        else suspects.push(symptom);
      }
    }
  }
  for (const incident of gone.filter(endsBoot)) {
    if (!wasCutShort(tip, incident.group)) comparison.fixes.push({ kind: "incident", incident });
  }
}

function isInRenamedSuite(old: Incident, now: Incident, base: Observation, tip: Observation): boolean {
  return (
    old.group !== null && now.group !== null && !(old.group in tip.scopes) && !(now.group in base.scopes)
  );
}

/** The first incident of each identity. */
function symptomsOf({ incidents }: Observation): Map<string, Incident> {
  const first = new Map<string, Incident>();
  for (const incident of incidents) {
    const identity = identityOf({ kind: "incident", incident });
    if (!first.has(identity)) first.set(identity, incident);
  }
  return first;
}

/** A test of bad input often trips a WARN on purpose. Its author saw that, as the test is theirs and passes. */
function isProvoked(incident: Incident, tip: Observation, added: string[], isNewTitle: boolean): boolean {
  if (incident.kind !== "splat" || incident.splat?.kind !== "warning") return false;
  const sightings = splatsLike(incident, tip).filter(
    (one) =>
      isNewTitle ||
      (statementOf(one) === statementOf(incident) && warningText(one) === warningText(incident)),
  );
  return sightings.every(({ test }) => {
    const results = tip.results.filter(({ name }) => test !== null && isWithin(name, test));
    return (
      results.length > 0 && results.every(({ name, status }) => status === "pass" && added.includes(name))
    );
  });
}

/** Whether a crash or hang kept some of this group's tests from running. */
function wasCutShort(observation: Observation, group: string | null | undefined): boolean {
  const ran = group != null && group in observation.scopes;
  return observation.incidents.some(
    (one) => endsBoot(one) && (one.group === group || (one.group === null && !ran)),
  );
}
