import { parse } from "node:path";
import { changesBetween } from "../../src/git/changes.js";
import { between, touchedPaths, unplannedFiles } from "../../src/model/commit.js";
import { factsOf } from "../../src/model/evidence.js";
import type { BisectStep } from "../../src/model/finding.js";
import type { Observation } from "../../src/model/observation.js";
import { once } from "../../src/model/once.js";
import { commitAt } from "../../src/model/subject.js";
import { candidatesAfter, faultOf, rangeOf, stepsFor } from "../../src/verdict/tests/bisection.js";
import type { Tally } from "../../src/verdict/tests/confidence.js";
import { identityOf, lookFor } from "../../src/verdict/tests/symptom.js";
import type { Tried } from "../../src/verdict/tests/trials.js";
import type { Workbench } from "../workspace/workbench.js";
import { findCulprit, type Search } from "./culprit.js";
import type { Point } from "./series-builds.js";
import type { Sample, Session } from "./suite.js";
import { recordTrace } from "./trace.js";

/** Boots that must all be clean before a step is called good, for a symptom that showed every time. */
const STEADY_BOOTS = 4;
const MAX_BOOTS = 60;
const MISS_CHANCE = 0.001;

type Boot = (
  point: Point,
  scope: string,
  sample: Sample | undefined,
  number: number,
) => Promise<Observation | null>;

/** Looks for the patches that brought in one group's confirmed symptoms, which share their builds and boots. */
export async function bisect(session: Session, group: string | null, confirmed: Tried[]): Promise<void> {
  const { bench, suite, known } = session;
  const { suite: name } = known();
  const boot = once<Parameters<Boot>, ReturnType<Boot>>(suite.run, JSON.stringify);
  const runs = factsOf(known().facts, "coverage").flatMap((one) => one.runs);
  const covered = [
    ...factsOf(bench.facts, "file").flatMap(({ path, tests }) => (tests.includes(group ?? "") ? path : [])),
    ...runs.flatMap((run) => (run.group === group ? Object.keys(run.lines) : [])),
  ];
  const likely = bench.patches.flatMap(({ changes }, index) =>
    changes.some(({ path }) => covered.includes(path)) ? index + 1 : [],
  );

  if (group && unplannedFiles(bench.patches) > 0) covered.push(...(await namedLike(bench, group)));

  for (const tried of confirmed) {
    const { symptom, scope } = tried;
    const about = { suite: name, symptom: identityOf(symptom) };
    await recordTrace(session, symptom, scope, bench.tipStep);

    const steps = (): BisectStep[] => stepsFor(known(), symptom);
    const choose = (): Point | null => nextPoint(session, steps(), likely);
    for (let next = choose(); next; next = choose()) {
      const { step, restore } = next;
      const found = await look(boot, next, tried, suite.parallel);
      bench.record({ fact: "bisect", ...about, step, without: restore && restore.from + 1, ...found });
    }
    const [culprit = 0, ...others] = candidatesAfter(steps(), bench.tipStep);
    await lookInto(
      session,
      tried,
      { good: culprit - 1, bad: others.at(-1) ?? culprit, likely: covered },
      boot,
    );
    // Where the patch was found by taking it out, the steps on either side of it do not run.
    if (!suite.binary || others.length > 0 || steps().some(({ without }) => without)) continue;
    for (const step of [culprit - 1, culprit]) {
      if (!factsOf(known().facts, "binary").some((binary) => binary.step === step))
        bench.record({ fact: "binary", suite: name, step, digest: await suite.binary(step) });
    }
  }
}

/** The changed sources whose names are in a group's. Of files that were not planned for, no more is known. */
async function namedLike({ git, subject, tipStep }: Workbench, group: string): Promise<string[]> {
  const words = `_${group.replace(/\W/g, "_")}_`;
  const changes = await changesBetween(git, subject.base, commitAt(subject, tipStep));
  return changes.flatMap(({ path }) =>
    words.includes(`_${parse(path).name.replaceAll("-", "_")}_`) ? path : [],
  );
}

/** Looks for the commit, or the pair of series, behind a symptom that the patches from `good` to `bad` bring in. */
export function lookInto(
  { bench, suite, known }: Session,
  tried: Tried,
  range: Pick<Search, "good" | "bad" | "likely">,
  boot: Boot = suite.run,
): Promise<void> {
  return findCulprit(bench, {
    ...range,
    fault: faultOf(known(), tried.symptom),
    look: async (commit) => (await look(boot, { step: range.bad, commit }, tried, suite.parallel)).result,
  });
}

/** `likely` are the patches to try first. They decide only how soon the answer comes. */
function nextPoint({ bench: { patches } }: Session, steps: BisectStep[], likely: number[]): Point | null {
  const [good, bad] = rangeOf(steps, patches.length);
  const untried = between(good, bad - 1).filter((step) => !steps.some((one) => one.step === step));
  const beside = untried.filter((step) => likely.includes(step) || likely.includes(step + 1));
  const step = middleOf(beside) ?? middleOf(untried);
  if (step !== undefined) return { step };

  // Among patches that cannot be tested in order, each is taken out of the first bad tree in turn.
  const candidates = candidatesAfter(steps, patches.length);
  for (const patch of candidates.length > 1 ? candidates : []) {
    const paths = touchedPaths(patches.slice(patch - 1, patch));
    const isSeparable = !touchedPaths(patches.slice(patch, bad)).some((path) => paths.includes(path));
    if (isSeparable && !steps.some(({ without }) => without === patch))
      return { step: bad, restore: { paths, from: patch - 1 } };
  }
  return null;
}

async function look(
  boot: Boot,
  point: Point,
  { symptom, scope, tally }: Tried,
  parallel: number,
): Promise<Pick<BisectStep, "result" | "seen">> {
  const { boots, needed } = samplingFor(tally);
  // What every fresh boot of the tip showed does not hang on the luck of a boot.
  const sample = tally.against === tally.pairs ? "any" : undefined;
  let seen = 0;
  for (const number of between(0, boots)) {
    // The first boot of a bad step is usually its last. The others run side by side.
    const batch =
      number > 1 && (number - 2) % parallel === 0 ? between(number - 1, boots).slice(0, parallel) : [number];
    const [observation] = await Promise.all(batch.map((one) => boot(point, scope, sample, one)));
    const sighting = observation ? lookFor(symptom, observation) : "unknown";
    if (sighting === "unknown") return { result: "skip", seen: [seen, number - 1] };
    if (sighting === "present" && ++seen >= needed) return { result: "bad", seen: [seen, number] };
  }
  return { result: "good", seen: [seen, boots] };
}

function middleOf(steps: number[]): number | undefined {
  return steps[Math.floor((steps.length - 1) / 2)];
}

/** How many boots a step gets, and how many of them must show the symptom. */
function samplingFor({ pairs, suspected, other }: Tally): { boots: number; needed: number } {
  if (other > 0)
    return { boots: MAX_BOOTS, needed: Math.ceil((MAX_BOOTS * (suspected + other)) / (2 * pairs)) };
  const boots = Math.ceil(Math.log(MISS_CHANCE) / Math.log(1 - suspected / pairs));
  return { boots: Math.min(MAX_BOOTS, Math.max(STEADY_BOOTS, boots)), needed: 1 };
}
