import type { Incident } from "../../src/model/observation.js";
import type { KnownNoise } from "../../src/model/splat.js";
import { matchesGlob } from "../../src/model/text.js";
import { SplatParser } from "../../src/results/splats.js";
import { statementOf } from "../../src/verdict/tests/messages.js";

const MAX_SPLATS = 200;

export type Place = Pick<Incident, "group" | "test">;

function mayBeFatal({ splat }: Incident): boolean {
  return ["bug", "oops", "panic"].includes(splat?.kind ?? "");
}

/** The splats of one boot, each with the test that was running. */
export class BootSplats {
  readonly kept: Incident[] = [];
  readonly #parser = new SplatParser((splat, tag): void =>
    this.#keep({ kind: "splat", ...JSON.parse(tag), summary: splat.title, splat, lines: splat.lines }),
  );

  constructor(private readonly noise: KnownNoise[]) {}

  line(raw: string, place: Place): void {
    this.#parser.line(raw, JSON.stringify(place));
  }

  end(): void {
    this.#parser.end();
  }

  withoutNoise(): Incident[] {
    return this.kept.filter((splat) => !this.#isNoise(splat));
  }

  /** Takes the splats that tell of a stop out of the list, so that one fault is one incident. */
  takeCrash(place: Place, lastLines: string[]): Incident {
    const isFatal = (splat: Incident): boolean => splat.test === place.test && mayBeFatal(splat);
    const fatal = this.kept.splice(this.kept.findLastIndex((splat) => !isFatal(splat)) + 1);
    const summary = fatal[0]?.summary ?? "the kernel stopped without a word";
    const lines = fatal.length > 0 ? fatal.flatMap((one) => one.lines) : lastLines;
    return { kind: "crash", ...place, summary, splat: fatal[0]?.splat ?? null, lines };
  }

  /** Neither noise nor one warning in a loop may use up the room, or a new splat behind them would be lost. */
  #keep(incident: Incident): void {
    const isRepeat = this.kept.some(
      (one) =>
        one.test === incident.test &&
        one.summary === incident.summary &&
        statementOf(one) === statementOf(incident),
    );
    if (!mayBeFatal(incident) && (isRepeat || this.#isNoise(incident))) return;
    if (this.kept.length < MAX_SPLATS || incident.splat?.kind === "panic") this.kept.push(incident);
  }

  #isNoise({ test, summary }: Incident): boolean {
    return this.noise.some((rule) => matchesGlob(rule.test, test ?? "") && matchesGlob(rule.title, summary));
  }
}
