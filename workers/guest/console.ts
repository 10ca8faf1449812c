import type { Incident } from "../../src/model/observation.js";
import type { KnownNoise } from "../../src/model/splat.js";
import { matchesGlob } from "../../src/model/text.js";
import { consoleText } from "../../src/results/console.js";
import { SplatParser } from "../../src/results/splats.js";
import { statementOf } from "../../src/verdict/tests/messages.js";

const MAX_LOG_LINES = 20_000;
const TAIL_LINES = 12;
const MAX_SPLATS = 200;

export type Place = Pick<Incident, "group" | "test">;

function mayBeFatal({ splat }: Incident): boolean {
  return ["bug", "oops", "panic"].includes(splat?.kind ?? "");
}

/** What one boot printed: its log, its last lines, and its splats, each with the test that was running. */
export class BootConsole {
  readonly log: string[] = [];
  tail: string[] = [];
  readonly kept: Incident[] = [];
  readonly #parser = new SplatParser((splat, tag): void =>
    this.#keep({ kind: "splat", ...JSON.parse(tag), summary: splat.title, splat, lines: splat.lines }),
  );

  constructor(private readonly noise: KnownNoise[]) {}

  /** `place` is null for a line that is not the kernel's. */
  line(raw: string, place: Place | null): void {
    if (this.log.length < MAX_LOG_LINES) this.log.push(raw);
    this.tail = [...this.tail.slice(1 - TAIL_LINES), consoleText(raw)];
    if (place) this.#parser.line(raw, JSON.stringify(place));
  }

  end(): void {
    this.#parser.end();
  }

  withoutNoise(): Incident[] {
    return this.kept.filter((splat) => !this.#isNoise(splat));
  }

  /** Takes the splats that tell of a stop out of the list, so that one fault is one incident. */
  takeCrash(place: Place): Incident {
    const isFatal = (splat: Incident): boolean => splat.test === place.test && mayBeFatal(splat);
    const fatal = this.kept.splice(this.kept.findLastIndex((splat) => !isFatal(splat)) + 1);
    const summary = fatal[0]?.summary ?? "the kernel stopped without a word";
    const lines = fatal.length > 0 ? fatal.flatMap((one) => one.lines) : this.tail;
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
