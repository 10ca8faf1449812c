import { digest } from "../../src/model/digest.js";
import { failsSeries } from "../../src/model/finding.js";
import { mergeObservations } from "../../src/model/observation.js";
import { firstChanges } from "../../src/verdict/tests/changes.js";
import { SWEEP_PAIRS } from "../../src/verdict/tests/confidence.js";
import { findingFor, isBlamed } from "../../src/verdict/tests/describe.js";
import {
  type Compared,
  compared,
  suiteFacts,
  suspectsOf,
  unsteadyOnBase,
} from "../../src/verdict/tests/suite.js";
import { firstSeen, groupOf, identityOf, lookFor, nameOf } from "../../src/verdict/tests/symptom.js";
import { confirmedAmong, type Tried, triedAmong } from "../../src/verdict/tests/trials.js";
import type { Workbench } from "../workspace/workbench.js";
import { bisect } from "./bisect.js";
import { confirm } from "./confirm.js";
import { byGroup, chooseScopes, hasHang, type SuspectGroup, underOldNames } from "./scopes.js";
import { sideBySide } from "./side-by-side.js";
import type { Session, Suite } from "./suite.js";

/** For each group. It is booted at least once. */
const RERUN_SECONDS = 3;
/** For what an earlier job saw in every boot of the same base. */
const BOOTS_WHEN_STEADY = 2;

/**
 * Runs a suite on base and tip, and then whatever else the verdict will need in order to judge the difference.
 * Gives what `lookHarder` goes on with, or null when there is no difference to look at.
 */
export async function testSeries(bench: Workbench, suite: Suite): Promise<Session | null> {
  const listing = suite.list();
  const name = listing.suite;
  const record: Session["record"] = (purpose, run) =>
    bench.record({ fact: "run", suite: name, purpose, ...run });
  bench.record({ fact: "suite", ...listing });
  await bench.recordSource(bench.tipStep);
  const { base, tip } = await suite.runAll();
  if (base) record("base", base);
  if (tip) record("tip", tip);
  const first = compared(suiteFacts(bench, name));
  if (!first) return null;

  const known = (): Compared => ({ ...first, facts: suiteFacts(bench, name).facts });
  const investigated = new Set<string>();
  const session: Session = {
    bench,
    suite,
    record,
    known,
    investigate: () => investigateNew(session, investigated),
  };
  for (const observation of (await suite.repeat?.()) ?? []) record("repeat", { observation });
  if (listing.sameKernel) return null;
  if (first.comparison.shared.length > 0)
    await bench.stage("running the base again", () => rerunBase(session));
  await session.investigate();
  for (const fix of byGroup(suite, first.base.observation, first.comparison.fixes)) {
    const renamed = { ...session, suite: underOldNames(suite, fix) };
    await bench.stage(`confirming the fix in ${fix.group ?? "boot"}`, async () => {
      for (const [scope, symptoms] of await chooseScopes(suite, fix, 0))
        await confirm(renamed, "base", scope, symptoms);
    });
  }
  await rerunChanged(session, first);
  return session;
}

async function investigateNew(session: Session, done: Set<string>): Promise<void> {
  const { suite, known } = session;
  const suspects = suspectsOf(known()).flatMap(({ run, symptoms }) =>
    byGroup(suite, run, firstSeen(symptoms, done)),
  );
  const costOf = ({ group, symptoms }: SuspectGroup): number =>
    group === null || suite.narrow?.(group, symptoms) ? 0 : (suite.costOf?.(group) ?? 0);
  suspects.sort((a, b) => Number(hasHang(a)) - Number(hasHang(b)) || costOf(a) - costOf(b));
  for (const suspect of suspects)
    await investigate({ ...session, suite: underOldNames(suite, suspect) }, suspect);
}

async function investigate(session: Session, suspect: SuspectGroup): Promise<void> {
  const { bench, suite } = session;
  const { group, firstScope, symptoms } = suspect;
  const tried = (): Tried[] => triedAmong(session.known(), symptoms, "tip");
  await bench.stage(`confirming ${group ?? "boot"}`, async () => {
    for (const [scope, some] of await chooseScopes(suite, suspect, bench.tipStep))
      await confirm(session, "tip", scope, some);
    // What fails alone on both sides may still pass on the base in the order in which it failed on the tip.
    const again = tried().flatMap(({ ruling, symptom, scope }) =>
      ruling === "both" && !symptom.difference && scope !== firstScope ? symptom : [],
    );
    await confirm(session, "tip", firstScope, again);
  });
  const confirmed = confirmedAmong(tried());
  if (confirmed.length === 0) return;
  await bench.stage(`bisecting ${group ?? "boot"}`, () => bisect(session, group, confirmed));
  const facts = session.known();
  const blamed = confirmed.map((one) => findingFor(facts, one)).filter(isBlamed);
  // A script's tests have no kernel, and their names may be anything.
  if (facts.format !== "script" && blamed.some(failsSeries)) bench.failing.add(group);
}

/** One failure on the base excuses nothing. A test in quarantine is known to come and go there. */
async function rerunBase({ suite, record, known }: Session): Promise<void> {
  const { comparison, quarantined } = known();
  const shared = comparison.shared.filter(({ onTip }) => !quarantined.includes(nameOf(onTip)));
  for (const group of new Set(shared.map(({ onBase }) => groupOf(onBase)))) {
    const isOpen = (): boolean => {
      const unsteady = unsteadyOnBase(known());
      return shared.some((one) => groupOf(one.onBase) === group && !unsteady.includes(one));
    };
    const symptoms = shared.flatMap(({ onBase }) => (groupOf(onBase) === group ? onBase : []));
    const isFailure = symptoms.every(({ kind }) => kind === "failure");
    const scope = (group !== null && isFailure && suite.narrow?.(group, symptoms)) || suite.alone(group);
    const key = digest(scope, symptoms.map(identityOf));
    const most = (await suite.steady?.has(key)) ? BOOTS_WHEN_STEADY : SWEEP_PAIRS;
    let [boots, shown] = [0, 0];
    await sideBySide(Math.min(2, suite.parallel), async () => {
      for (let seconds = 0; seconds < RERUN_SECONDS && isOpen() && boots++ < most; ) {
        const observation = await suite.run({ step: 0 }, scope);
        if (observation) record("rerun", { group, observation });
        if (observation && symptoms.every((one) => lookFor(one, observation) === "present")) shown++;
        seconds += observation?.seconds ?? 0;
      }
    });
    if (shown === SWEEP_PAIRS) await suite.steady?.add(key);
  }
}

/** A second pair of boots, for the tests that seem to be removed or newly skipped. */
async function rerunChanged({ bench, suite, record }: Session, first: Compared): Promise<void> {
  const { removed, newlySkipped } = firstChanges(first);
  const doubted = new Set([...removed, ...newlySkipped]);
  const results = [first.base, first.tip].flatMap(({ observation }) => observation.results);
  const groups = new Set(results.filter(({ name }) => doubted.has(name)).map(({ path }) => path[0] ?? null));
  for (const step of groups.size > 0 ? [0, bench.tipStep] : []) {
    const runs = await Promise.all([...groups].map((group) => suite.run({ step }, suite.alone(group))));
    const observation = mergeObservations(runs.filter((one) => one !== null));
    record(step === 0 ? "base-again" : "tip-again", { observation });
  }
}
