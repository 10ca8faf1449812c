import type { AppliedPatch } from "../../src/model/commit.js";
import type { Observation } from "../../src/model/observation.js";
import type { Tally } from "../../src/verdict/confidence.js";
import { lookFor, type Sighting, type Symptom } from "../../src/verdict/symptom.js";
import type { Point, Rig } from "./rig.js";

/** Boots that must all be clean before a step is called good, for a symptom that showed every time. */
const STEADY_BOOTS = 4;
const MOST_BOOTS = 60;
const MISS_CHANCE = 0.001;

export interface Blame {
  patch: number | null;
  candidates?: number[];
}

/** Finds the patches that brought in confirmed symptoms of one scope, sharing builds and boots between them. */
export class Bisector {
  readonly #boots = new Map<string, Promise<Observation | null>>();

  constructor(
    private readonly rig: Rig,
    private readonly scope: string,
    private readonly patches: AppliedPatch[],
    /** The patches to try first. They decide only how soon the answer comes. */
    private readonly suspects: number[],
  ) {}

  async blame(symptom: Symptom, tally: Tally): Promise<Blame> {
    let [good, bad] = [0, this.patches.length];
    const untestable = new Set<number>();
    for (;;) {
      const steps = between(good, bad - 1).filter((step) => !untestable.has(step));
      const besideSuspects = steps.filter((step) =>
        this.suspects.some((one) => [one - 1, one].includes(step)),
      );
      const step = middleOf(besideSuspects) ?? middleOf(steps);
      if (step === undefined) break;
      const sighting = await this.#look({ step }, symptom, tally);
      if (sighting === "present") bad = step;
      else if (sighting === "absent") good = step;
      else untestable.add(step);
    }
    const candidates = between(good, bad);
    return candidates.length === 1 ? { patch: bad } : this.#blameByUndoing(candidates, symptom, tally);
  }

  /** Among patches that cannot be tested in order, takes each out of the first bad tree in turn. */
  async #blameByUndoing(candidates: number[], symptom: Symptom, tally: Tally): Promise<Blame> {
    const step = candidates.at(-1) ?? 0;
    const pathsOf = (patch: number): string[] =>
      this.patches[patch - 1]?.changes.map(({ path }) => path) ?? [];
    const left: number[] = [];
    for (const patch of candidates) {
      const paths = pathsOf(patch);
      const separable = between(patch, step).every(
        (later) => !pathsOf(later).some((path) => paths.includes(path)),
      );
      const sighting = separable
        ? await this.#look({ step, restore: { paths, from: patch - 1 } }, symptom, tally)
        : "unknown";
      if (sighting === "absent") return { patch };
      if (sighting === "unknown") left.push(patch);
    }
    if (left.length === 1) return { patch: left[0] ?? null };
    return { patch: null, candidates: left.length > 0 ? left : candidates };
  }

  async #look(point: Point, symptom: Symptom, tally: Tally): Promise<Sighting> {
    const { boots, needed } = samplingFor(tally);
    let seen = 0;
    for (let boot = 0; boot < boots; boot++) {
      const key = JSON.stringify([point, boot]);
      if (!this.#boots.has(key)) this.#boots.set(key, this.rig.observe(point, this.scope));
      const observation = await this.#boots.get(key);
      const sighting = observation ? lookFor(symptom, observation) : "unknown";
      if (sighting === "unknown") return sighting;
      if (sighting === "present" && ++seen >= needed) return sighting;
    }
    return "absent";
  }
}

function middleOf(steps: number[]): number | undefined {
  return steps[Math.floor((steps.length - 1) / 2)];
}

/** How many boots a step gets, and how many of them must show the symptom. */
function samplingFor({ pairs, suspected, other }: Tally): { boots: number; needed: number } {
  if (other > 0)
    return { boots: MOST_BOOTS, needed: Math.ceil((MOST_BOOTS * (suspected + other)) / (2 * pairs)) };
  const boots = Math.ceil(Math.log(MISS_CHANCE) / Math.log(1 - suspected / pairs));
  return { boots: Math.min(MOST_BOOTS, Math.max(STEADY_BOOTS, boots)), needed: 1 };
}

/** The steps after `from`, up to and including `to`. */
export function between(from: number, to: number): number[] {
  return Array.from({ length: Math.max(0, to - from) }, (_, index) => from + index + 1);
}
